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
include: "workflows/rules/restore.smk"
include: "workflows/rules/contests.smk"
include: "workflows/rules/notebooks.smk"
include: "workflows/rules/showcase.smk"


onstart:
    # The limit on jobs per second protects a cluster. Locally it only costs time: for each job
    # that has ended, it makes the scheduler look at all inputs once more every second. No flag or
    # profile turns it off, and with a longer time span Snakemake waits that long before it exits.
    if workflow.local_exec:
        workflow.scheduler.job_rate_limiter = None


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
