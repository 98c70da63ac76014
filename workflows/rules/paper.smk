"""The paper's problems and runs, and the figures, tables and verdict that are made from them."""

DRAWN = shown_in(*DRAWINGS)
CELLS = lambda_cells()
PRINTED = [(p, name) for kind in ("errors", "iterations") for p in PAPER[kind] for name in PAPER[kind][p]]
JUDGED = among([*claimed(), *PRINTED, *((form["problem"], form["printed"]) for form in PAPER["forms"])])


rule problem:
    """Cache a problem's images."""
    input:
        code=lambda wildcards: code("paper/make_problem.py") + problem_code(wildcards.problem),
    output:
        npz=RESULTS / "problems/{problem}.npz",
    log:
        LOGS / "problems/{problem}.log",
    params:
        problem=problem_recipe,
    conda:
        ENVIRONMENT
    script:
        "../scripts/paper/make_problem.py"


rule solve:
    """Cache one run."""
    input:
        code=run_code("paper/solve.py"),
    output:
        npz=RESULTS / "runs/{problem}/{run}.npz",
    log:
        LOGS / "runs/{problem}/{run}.log",
    params:
        problem=problem_recipe,
        run=run_recipe,
    wildcard_constraints:
        run=one_of({run.name for run in ALL_RUNS if not run.search}),
    conda:
        ENVIRONMENT
    script:
        "../scripts/paper/solve.py"


use rule solve as search with:
    wildcard_constraints:
        run=one_of({run.name for run in ALL_RUNS if run.search}),
    priority: 1  # The longest jobs start first.


rule draw:
    """Draw one figure of the config."""
    input:
        problem_files=lambda wildcards: problem_files(DRAWINGS[wildcards.figure]["problems"]),
        run_files=lambda wildcards: cached("runs", shown_in(wildcards.figure)),
        code=code("paper/draw.py"),
    output:
        pictures=pictures(FIGURES / "{figure}", "Figures", labels={"figure": "{figure}"}),
    log:
        LOGS / "figures/{figure}.log",
    params:
        runs=lambda wildcards: [run.description for run in shown_in(wildcards.figure)],
        layout=lambda wildcards: DRAWINGS[wildcards.figure] | {"caption": None},
    wildcard_constraints:
        figure=one_of(DRAWINGS),
    conda:
        ENVIRONMENT
    script:
        "../scripts/paper/draw.py"


rule draw_sweep:
    """Draw the lowest error against a swept option, such as the truncation rank."""
    input:
        run_files=lambda wildcards: cached("runs", swept(wildcards.option)),
        code=code("shared/draw_sweep.py"),
    output:
        pictures=pictures(FIGURES / "{option}_sweep", "Verdict"),
    log:
        LOGS / "figures/{option}_sweep.log",
    params:
        runs=lambda wildcards: [run.description for run in swept(wildcards.option)],
        option="{option}",
        sweeps=sweeps,
    wildcard_constraints:
        option=one_of(SWEEPS),
    conda:
        ENVIRONMENT
    script:
        "../scripts/shared/draw_sweep.py"


rule tabulate_runs:
    """Tabulate the lowest error and the cost of each drawn run."""
    input:
        run_files=cached("runs", DRAWN),
        code=code("paper/tabulate_runs.py"),
    output:
        best_errors=report(FIGURES / "best_errors.csv", category="Tables"),
        costs=report(FIGURES / "costs.csv", category="Tables"),
    log:
        LOGS / "tabulate_runs.log",
    params:
        runs=described(DRAWN),
    conda:
        ENVIRONMENT
    script:
        "../scripts/paper/tabulate_runs.py"


rule tabulate_lambda:
    """Write the λ study as CSV and LaTeX."""
    input:
        run_files=cached("runs", [run for run, _ in CELLS]),
        code=code("paper/tabulate_lambda.py"),
    output:
        csv=report(FIGURES / "lambda_study.csv", category="Tables"),
        tex=report(FIGURES / "lambda_study.tex", category="Tables"),
    log:
        LOGS / "tabulate_lambda.log",
    params:
        cells=lambda wildcards: [run.description | {"family": family} for run, family in CELLS],
    conda:
        ENVIRONMENT
    script:
        "../scripts/paper/tabulate_lambda.py"


rule judge:
    """Set the paper's numbers and claims beside ours."""
    input:
        published=PUBLISHED,
        problem_files=problem_files(dict.fromkeys(run.problem for run in JUDGED)),
        run_files=cached("runs", JUDGED),
        code=code("paper/judge.py"),
    output:
        csv=report(FIGURES / "reproduction.csv", category="Verdict"),
        md=report(FIGURES / "reproduction.md", category="Verdict"),
    log:
        LOGS / "judge.log",
    params:
        runs=described_for_verdict(JUDGED),
        departures=lambda wildcards: {run.problem: setups.of_problem(run.problem, recipe_of(run.problem)) for run in JUDGED},
    conda:
        ENVIRONMENT
    script:
        "../scripts/paper/judge.py"


rule paper:
    """Compile the figures and the table with pdflatex."""
    input:
        table=FIGURES / "lambda_study.tex",
        figures=expand(FIGURES / "{name}.pdf", name=DRAWINGS),
        code=code("paper/typeset.py"),
    output:
        pdf=FIGURES / "paper.pdf",
    log:
        LOGS / "paper.log",
    params:
        captions=lambda wildcards: [drawing["caption"] for drawing in DRAWINGS.values()],
    conda:
        ENVIRONMENT
    script:
        "../scripts/paper/typeset.py"
