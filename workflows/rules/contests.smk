"""What goes beyond the paper: the targets `beyond`, `real_data` and `stacks`."""

from contests.plan import Plan

CONTESTS = sources.shorten(WORKFLOWS / "config" / "contests.yaml")
PLAN = Plan(CONTESTS, config, PROBLEMS, problem_recipe, is_real_run, logger.warning)
PAPERS_RUNS = [run for run in DRAWN if not run.base]


rule run_ours:
    """Cache one form of our method on the cases of one contest."""
    input:
        code=lambda wildcards: code("contests/run_ours.py") + sum(map(problem_code, PLAN.problems(wildcards)), []),
    output:
        npz=RESULTS / "contests/{contest}/ours/{contender}.npz",
    log:
        LOGS / "contests/{contest}/ours/{contender}.log",
    params:
        cases=PLAN.cases,
        options=lambda wildcards: PLAN.options(wildcards, "ours"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/contests/run_ours.py"


rule run_peer:
    """Cache one peer on the cases of one contest. It does not depend on the code of our methods."""
    input:
        code=lambda wildcards: sources.imported_by(SCRIPTS / "contests/run_peer.py", METHOD_FILES)
        + sum(map(problem_code, PLAN.problems(wildcards)), []),
    output:
        npz=RESULTS / "contests/{contest}/peers/{contender}.npz",
    log:
        LOGS / "contests/{contest}/peers/{contender}.log",
    params:
        cases=PLAN.cases,
        options=lambda wildcards: PLAN.options(wildcards, "peers"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/contests/run_peer.py"


rule solve_equation:
    """Draw and tabulate the methods on a Lyapunov equation."""
    input:
        code=code("contests/equation.py"),
    output:
        pictures=multiext(str(FIGURES / "stacks/equation"), ".png", ".pdf"),
        csv=FIGURES / "stacks/equation.csv",
    log:
        LOGS / "contests/equation.log",
    params:
        equation=lambda wildcards: PLAN.equation,
    conda:
        ENVIRONMENT
    script:
        "../scripts/contests/equation.py"


rule draw_contest:
    """Draw the images of one contest."""
    input:
        files=lambda wildcards: PLAN.files(RESULTS, wildcards.contest),
        code=code("contests/draw.py"),
    output:
        png=report(FIGURES / "{target,beyond|real_data|stacks}/{contest}.png", category="Beyond the paper"),
    log:
        LOGS / "contests/{target}/{contest}.log",
    wildcard_constraints:
        contest=one_of(PLAN.contests),
    params:
        contest=lambda wildcards: PLAN.contests[wildcards.contest],
    conda:
        ENVIRONMENT
    script:
        "../scripts/contests/draw.py"


rule report_real_data:
    """Tabulate and chart the contests of one target."""
    input:
        files=lambda wildcards: PLAN.files(RESULTS, *PLAN.running("real_data")),
        code=code("contests/report.py"),
    output:
        md=FIGURES / "real_data/README.md",
        scores=report(FIGURES / "real_data/scores.csv", category="Beyond the paper"),
        charts=multiext(str(FIGURES / "real_data/comparison"), ".png", ".pdf"),
    log:
        LOGS / "real_data.log",
    params:
        plan=lambda wildcards: PLAN.outline("real_data"),
    conda:
        ENVIRONMENT
    script:
        "../scripts/contests/report.py"


use rule report_real_data as report_stacks with:
    input:
        files=lambda wildcards: PLAN.files(RESULTS, *PLAN.running("stacks")),
        equation=rules.solve_equation.output.csv,
        code=code("contests/report.py"),
    output:
        md=FIGURES / "stacks/README.md",
        scores=report(FIGURES / "stacks/scores.csv", category="Beyond the paper"),
        charts=multiext(str(FIGURES / "stacks/comparison"), ".png", ".pdf"),
    log:
        LOGS / "stacks.log",
    params:
        plan=lambda wildcards: PLAN.outline("stacks"),


use rule report_real_data as report_beyond with:
    input:
        files=lambda wildcards: PLAN.files(RESULTS, *PLAN.running("beyond")),
        run_files=lambda wildcards: cached("runs", PAPERS_RUNS if "paper" in PLAN.running("beyond") else []),
        code=code("contests/report.py"),
    output:
        md=FIGURES / "beyond/README.md",
        scores=report(FIGURES / "beyond/scores.csv", category="Beyond the paper"),
        charts=multiext(str(FIGURES / "beyond/comparison"), ".png", ".pdf"),
        comparison=report(FIGURES / "beyond/comparison.csv", category="Beyond the paper"),
        suite=report(FIGURES / "beyond/suite.csv", category="Beyond the paper"),
    log:
        LOGS / "beyond.log",
    params:
        plan=lambda wildcards: PLAN.outline("beyond"),
        runs=described(PAPERS_RUNS),


rule beyond:
    """auto beside the paper's methods and its peers, on simulated data."""
    input:
        rules.report_beyond.output,
        lambda wildcards: PLAN.everything("beyond", RESULTS, FIGURES),


rule real_data:
    """deblur, inpaint and ct beside their peers, on other people's data."""
    input:
        rules.report_real_data.output,
        lambda wildcards: PLAN.everything("real_data", RESULTS, FIGURES),


rule stacks:
    """Stacks, volumes and a matrix equation."""
    input:
        rules.report_stacks.output,
        rules.solve_equation.output,
        lambda wildcards: PLAN.everything("stacks", RESULTS, FIGURES),
