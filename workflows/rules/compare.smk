"""Every run that is shown or swept, on its problem over several seeds."""

COMPARED = [run for run in ALL_RUNS if run.show or any(run in swept(option) for option in SWEEPS)]
STATED = [run for run in COMPARED if not run.base]
COMPARE = config["compare"]

try:
    for run in STATED if COMPARE["math_labels"] else []:
        with validation.at(f"problems.{run.problem}.runs.{run.name}.label"):
            validation.check_formulas(run.label or "")
except ValueError as error:
    raise WorkflowError(f"Bad config: {error}") from None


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
        seeds=COMPARE["seeds"],
        state_noise=COMPARE["state_noise"],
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
        has_math=COMPARE["math_labels"],
        state_noise=COMPARE["state_noise"],
    conda:
        ENVIRONMENT
    script:
        "../scripts/compare/report.py"


rule draw_comparison:
    """Draw the errors on the way, and the restored images."""
    input:
        run_files=cached("compare", STATED),
        code=code("compare/draw.py"),
    output:
        curves=pictures(FIGURES / "compare/curves", "Comparison"),
        images=pictures(FIGURES / "compare/images", "Comparison"),
    log:
        LOGS / "compare/curves.log",
    params:
        runs=described(STATED),
        has_math=COMPARE["math_labels"],
    conda:
        ENVIRONMENT
    script:
        "../scripts/compare/draw.py"


use rule draw_sweep as compare_sweep with:
    input:
        run_files=lambda wildcards: cached("compare", swept(wildcards.option)),
        code=code("shared/draw_sweep.py"),
    output:
        pictures=pictures(FIGURES / "compare/{option}_sweep", "Comparison"),
    log:
        LOGS / "compare/{option}_sweep.log",
    params:
        runs=lambda wildcards: [run.description for run in swept(wildcards.option)],
        option="{option}",
        sweeps=sweeps,
        has_math=COMPARE["math_labels"],


rule compare:
    input:
        rules.report_comparison.output,
        rules.report_comparison.input,
        rules.draw_comparison.output,
        expand(rules.compare_sweep.output, option=SWEEPS),
