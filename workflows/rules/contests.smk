"""What goes beyond the paper: the targets `beyond`, `real_data` and `stacks`."""

from contests.plan import Plan

PLAN = Plan(WORKFLOWS / "config" / "contests.yaml", config, has_data)
PAPERS_RUNS = [run for run in DRAWN if not run.base]


rule run_ours:
    """Cache one contender on the cases of one comparison."""
    input:
        code=contender_code,
    output:
        npz=RESULTS / "contests/{comparison}/{side}/{contender}.npz",
    log:
        LOGS / "contests/{comparison}/{side}/{contender}.log",
    params:
        cases=lambda wildcards: PLAN.cases(wildcards.comparison, recipe_of),
        options=PLAN.options,
    wildcard_constraints:
        side="ours",
    conda:
        ENVIRONMENT
    script:
        "../scripts/contests/run_{wildcards.side}.py"


use rule run_ours as run_peer with:
    wildcard_constraints:
        side="peers",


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
    """Draw the images of one comparison."""
    input:
        files=lambda wildcards: PLAN.files(wildcards.comparison),
        code=code("contests/draw.py"),
    output:
        png=report(FIGURES / "{target,beyond|real_data|stacks}/{comparison}.png", category="Beyond the paper"),
    log:
        LOGS / "contests/{target}/{comparison}.log",
    wildcard_constraints:
        comparison=one_of(PLAN.comparisons),
    params:
        comparison=lambda wildcards: PLAN.comparisons[wildcards.comparison],
    conda:
        ENVIRONMENT
    script:
        "../scripts/contests/draw.py"


rule report_contests:
    """Tabulate and chart the comparisons of one target."""
    input:
        files=lambda wildcards: PLAN.files(*PLAN.running(wildcards.target)),
        equation=lambda wildcards: rules.solve_equation.output.csv if wildcards.target == "stacks" else [],
        code=code("contests/report.py"),
    output:
        md=FIGURES / "{target}/README.md",
        scores=report(FIGURES / "{target}/scores.csv", category="Beyond the paper"),
        charts=multiext(str(FIGURES / "{target}/comparison"), ".png", ".pdf"),
    log:
        LOGS / "{target}.log",
    params:
        plan=lambda wildcards: PLAN.outline(wildcards.target),
    wildcard_constraints:
        target="real_data|stacks",
    conda:
        ENVIRONMENT
    script:
        "../scripts/contests/report.py"


use rule report_contests as report_beyond with:
    input:
        files=lambda wildcards: PLAN.files(*PLAN.running("beyond")),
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
        lambda wildcards: rules.report_errors.output if error_comparisons() else [],
        lambda wildcards: PLAN.everything("beyond"),


rule real_data:
    """deblur, inpaint and ct beside their peers, on other people's data."""
    input:
        expand(rules.report_contests.output, target="real_data"),
        lambda wildcards: PLAN.everything("real_data"),


rule stacks:
    """Stacks, volumes and a matrix equation."""
    input:
        expand(rules.report_contests.output, target="stacks"),
        rules.solve_equation.output,
        lambda wildcards: PLAN.everything("stacks"),
