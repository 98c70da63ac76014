"""Rebuild the paper's figures and table: `snakemake --cores N`. See docs/workflow.md."""

from pathlib import Path

from snakemake.utils import min_version

min_version("9.0")

WORKFLOWS = Path(workflow.basedir) / "workflows"


configfile: WORKFLOWS / "config" / "config.yaml"


report: "workflows/report/workflow.rst"


include: "workflows/rules/common.smk"
include: "workflows/rules/paper.smk"
include: "workflows/rules/robustness.smk"
include: "workflows/rules/open_cells.smk"
include: "workflows/rules/compare.smk"
include: "workflows/rules/lambda_rules.smk"
include: "workflows/rules/convergence.smk"
include: "workflows/rules/other_problems.smk"
include: "workflows/rules/restore.smk"
include: "workflows/rules/contests.smk"
include: "workflows/rules/uncertainty.smk"
include: "workflows/rules/notebooks.smk"
include: "workflows/rules/showcase.smk"


onstart:
    workarounds.lift_default_rate_limit(workflow)


rule all:
    """The paper's figures, its table and the verdict."""
    default_target: True
    input:
        expand(FIGURES / "{name}.{suffix}", name=DRAWINGS, suffix=["pdf", "png"]),
        expand(FIGURES / "{option}_sweep.{suffix}", option=SWEEPS, suffix=["pdf", "png"]),
        rules.tabulate_runs.output,
        rules.tabulate_lambda.output,
        rules.judge.output,
        # Without these, the committed figures of a fresh clone could pass for up to date.
        cached("runs", ALL_RUNS),
        problem_files(RUNS),
