"""The main runs again, over other seeds and over what the paper leaves unstated."""

REPEATED = [
    run
    for run in among([*claimed(), *((run.problem, run.name) for run in DRAWN)])
    if "vary" in PROBLEMS[run.problem] and not run.search
]


rule repeat:
    """Cache the measures of one run over all draws."""
    input:
        code=run_code("robustness/repeat.py"),
    output:
        npz=RESULTS / "repeats/{problem}/{run}.npz",
    log:
        LOGS / "repeats/{problem}/{run}.log",
    params:
        problem=problem_recipe,
        run=run_recipe,
        vary=seed_option,
        draws=draws,
    conda:
        ENVIRONMENT
    script:
        "../scripts/robustness/repeat.py"


rule report_robustness:
    """Draw the spread, and count how often each claim holds."""
    input:
        published=PUBLISHED,
        run_files=cached("runs", REPEATED),
        repeat_files=cached("repeats", REPEATED),
        code=code("robustness/report.py"),
    output:
        csv=report(FIGURES / "robustness.csv", category="Verdict"),
        md=FIGURES / "robustness.md",
        pictures=pictures(FIGURES / "robustness", "Verdict"),
    log:
        LOGS / "robustness.log",
    params:
        runs=described_for_verdict(REPEATED),
    conda:
        ENVIRONMENT
    script:
        "../scripts/robustness/report.py"


rule robustness:
    input:
        rules.report_robustness.output,
        rules.report_robustness.input,
