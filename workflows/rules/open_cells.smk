"""Other readings of the rules for λ, on the cells that do not reproduce."""

ATTEMPTED = among(cell for roles in PAPER["open_cells"].values() for cells in roles.values() for cell in cells)


rule attempt_cell:
    """Cache one cell under every reading of its rule."""
    input:
        code=run_code("open_cells/attempt.py"),
    output:
        npz=RESULTS / "attempts/{problem}/{run}.npz",
    log:
        LOGS / "attempts/{problem}/{run}.log",
    params:
        problem=problem_recipe,
        run=run_recipe,
    conda:
        ENVIRONMENT
    script:
        "../scripts/open_cells/attempt.py"


rule report_attempts:
    """Tabulate the attempts."""
    input:
        published=PUBLISHED,
        attempt_files=cached("attempts", ATTEMPTED),
        code=code("open_cells/report.py"),
    output:
        md=report(FIGURES / "open_cells.md", category="Verdict"),
    log:
        LOGS / "open_cells.log",
    params:
        runs=described_for_verdict(ATTEMPTED),
    conda:
        ENVIRONMENT
    script:
        "../scripts/open_cells/report.py"


rule open_cells:
    input:
        rules.report_attempts.output,
        rules.report_attempts.input,
