"""The error that `uncertainty` expects beside the true one, as a part of the target `beyond`."""

# From a comparison of contests.yaml to the group that its cases are reported in.
ERROR_GROUPS = {
    "development": "Suite, development",
    "validation": "Suite, validation",
    "held_out": "Suite, held out",
    "held_out_operators": "Other operators, held out",
    "paper": "The paper's problems",
    **dict.fromkeys(["jasper_ridge", "beating_phantom", "dynamic_mri"], "Stacks"),
}


rule expect_errors:
    """Cache the predicted and the true error of each case of one comparison."""
    input:
        code=lambda wildcards: code("uncertainty/attempt.py") + [file for problem in PLAN.problems(wildcards.comparison) for file in problem_code(problem)],
    output:
        npz=RESULTS / "uncertainty/{comparison}.npz",
    log:
        LOGS / "uncertainty/{comparison}.log",
    params:
        cases=lambda wildcards: error_cases(wildcards.comparison),
    conda:
        ENVIRONMENT
    script:
        "../scripts/uncertainty/attempt.py"


rule report_errors:
    """Draw and tabulate the predicted errors against the true ones."""
    input:
        files=lambda wildcards: expand(rules.expect_errors.output.npz, comparison=error_comparisons()),
        code=code("uncertainty/report.py"),
    output:
        md=FIGURES / "beyond/uncertainty.md",
        csv=report(FIGURES / "beyond/uncertainty.csv", category="Beyond the paper"),
        charts=pictures(FIGURES / "beyond/uncertainty", "Beyond the paper"),
    log:
        LOGS / "uncertainty.log",
    params:
        groups=lambda wildcards: [ERROR_GROUPS[name] for name in error_comparisons()],
    conda:
        ENVIRONMENT
    script:
        "../scripts/uncertainty/report.py"
