"""The rules for λ, with the noise level and without it, on the methods of the λ study."""

STUDIED = [run for run, _ in CELLS if run.rule == "none"]
STUDIED += [run for run in among((problem, "lsqr") for problem in RUNS) if run not in STUDIED]


rule try_rules:
    """Cache where one method ends under each rule."""
    input:
        code=run_code("lambda_rules/attempt.py"),
    output:
        npz=RESULTS / "lambda_rules/{problem}/{run}.npz",
    log:
        LOGS / "lambda_rules/{problem}/{run}.log",
    params:
        problem=problem_recipe,
        run=run_recipe,
        study=config["lambda_rules"],
    conda:
        ENVIRONMENT
    script:
        "../scripts/lambda_rules/attempt.py"


rule report_rules:
    """Set each rule beside the best iterate without a penalty."""
    input:
        run_files=cached("runs", STUDIED),
        rule_files=cached("lambda_rules", STUDIED),
        code=code("lambda_rules/report.py"),
    output:
        csv=report(FIGURES / "lambda_rules/errors.csv", category="Rules for λ"),
        md=FIGURES / "lambda_rules/README.md",
        pictures=pictures(FIGURES / "lambda_rules/errors", "Rules for λ"),
    log:
        LOGS / "lambda_rules.log",
    params:
        runs=described(STUDIED),
    conda:
        ENVIRONMENT
    script:
        "../scripts/lambda_rules/report.py"


rule lambda_rules:
    input:
        rules.report_rules.output,
        rules.report_rules.input,
