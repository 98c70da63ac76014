"""Whether low rank helps on the kinds of problem that the paper does not try."""

import yaml

STUDY = yaml.safe_load((WORKFLOWS / "config" / "other_problems.yaml").read_text(encoding="utf-8"))
OTHER = config["other_problems"]
KINDS = {name: kind for name, kind in STUDY["problems"].items() if name in OTHER.get("only", [name])}


rule measure_other_problem:
    """Cache the errors and the cost of every method on one problem, for each seed."""
    input:
        code=code("other_problems/measure.py"),
    output:
        npz=RESULTS / "other_problems/{problem}.npz",
    log:
        LOGS / "other_problems/{problem}.log",
    params:
        problem="{problem}",
        is_blur=lambda wildcards: STUDY["problems"][wildcards.problem].get("is_blur", False),
        methods=lambda wildcards: STUDY["methods"],
        size=OTHER["size"],
        seeds=OTHER["seeds"],
    wildcard_constraints:
        problem=one_of(STUDY["problems"]),
    conda:
        ENVIRONMENT
    script:
        "../scripts/other_problems/measure.py"


rule report_other_problems:
    """Say where low rank helps, and draw it."""
    input:
        files=expand(rules.measure_other_problem.output, problem=KINDS),
        code=code("other_problems/report.py"),
    output:
        csv=report(FIGURES / "other_problems/errors.csv", category="Other problems"),
        md=FIGURES / "other_problems/README.md",
        pictures=pictures(FIGURES / "other_problems/gains", "Other problems"),
    log:
        LOGS / "other_problems.log",
    params:
        titles=[kind["title"] for kind in KINDS.values()],
        questions=lambda wildcards: STUDY["questions"],
    conda:
        ENVIRONMENT
    script:
        "../scripts/other_problems/report.py"


rule other_problems:
    input:
        rules.report_other_problems.output,
        rules.report_other_problems.input,
