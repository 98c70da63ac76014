"""Which methods reach the minimum of the paper's objective, and how good that minimum is."""


rule descend:
    """Cache the course of each method's objective on one problem, and the errors of the minima."""
    input:
        code=code("convergence/measure.py"),
    output:
        npz=RESULTS / "convergence/{problem}.npz",
    log:
        LOGS / "convergence/{problem}.log",
    params:
        problem=convergence_recipe,
        regparam=lambda wildcards: config["convergence"]["regparams"][wildcards.problem],
        products=lambda wildcards: config["convergence"]["products"],
        p=lambda wildcards: config["convergence"]["p"],
    conda:
        ENVIRONMENT
    script:
        "../scripts/convergence/measure.py"


rule report_convergence:
    """Draw the distance from the minimum against the products, and tabulate the errors."""
    input:
        files=lambda wildcards: [RESULTS / f"convergence/{name}.npz" for name in converging()],
        code=code("convergence/report.py"),
    output:
        csv=report(FIGURES / "convergence/objective.csv", category="Convergence"),
        md=FIGURES / "convergence/README.md",
        pictures=pictures(FIGURES / "convergence/objective", "Convergence"),
    log:
        LOGS / "convergence.log",
    params:
        titles=lambda wildcards: [PROBLEMS.get(name, {}).get("title", name) for name in converging()],
    conda:
        ENVIRONMENT
    script:
        "../scripts/convergence/report.py"


rule convergence:
    input:
        rules.report_convergence.output,
        rules.report_convergence.input,
