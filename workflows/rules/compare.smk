"""Every run that is shown or swept, on its problem over several seeds."""

COMPARED = [run for run in ALL_RUNS if run.show or any(run in swept(option) for option in SWEEPS)]


rule measure:
    """Cache the errors and the cost of one run for each seed."""
    input:
        code=run_code("compare/measure.py"),
    output:
        npz=RESULTS / "compare/{problem}/{run}.npz",
    log:
        LOGS / "compare/{problem}/{run}.log",
    params:
        problem=problem_recipe,
        run=run_recipe,
        vary=seed_option,
        seeds=config["compare"]["seeds"],
    conda:
        ENVIRONMENT
    script:
        "../scripts/compare/measure.py"


rule report_comparison:
    """Write the table in three forms, and draw it."""
    input:
        run_files=cached("compare", COMPARED),
        code=code("compare/report.py"),
    output:
        csv=report(FIGURES / "compare/errors.csv", category="Comparison"),
        md=FIGURES / "compare/errors.md",
        tex=FIGURES / "compare/errors.tex",
        pictures=pictures(FIGURES / "compare/errors", "Comparison"),
    log:
        LOGS / "compare/errors.log",
    params:
        runs=described(COMPARED),
    conda:
        ENVIRONMENT
    script:
        "../scripts/compare/report.py"


use rule draw_sweep as compare_sweep with:
    input:
        run_files=lambda wildcards: cached("compare", swept(wildcards.option)),
        code=code("shared/draw_sweep.py"),
    output:
        pictures=pictures(FIGURES / "compare/{option}_sweep", "Comparison"),
    log:
        LOGS / "compare/{option}_sweep.log",


rule compare:
    input:
        rules.report_comparison.output,
        rules.report_comparison.input,
        expand(rules.compare_sweep.output, option=SWEEPS),
