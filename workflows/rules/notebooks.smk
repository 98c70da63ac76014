"""The notebooks, run on the cache. The stored ones are left as they are."""

NOTEBOOKS = Path(sources.shorten(WORKFLOWS / "notebooks"))


rule run_notebook:
    """Run one notebook."""
    input:
        notebook=NOTEBOOKS / "{name}.ipynb",
        cached=problem_files(RUNS) + cached("runs", ALL_RUNS),
        code=lambda wildcards: code("notebooks/execute.py") + code("../notebooks/cached.py") + code("../notebooks/pictures.py") + code(lowrank.__file__),
    output:
        executed=RESULTS / "notebooks/{name}.ipynb",
    log:
        LOGS / "notebooks/{name}.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/notebooks/execute.py"


rule notebooks:
    """Run every notebook."""
    input:
        [RESULTS / "notebooks" / path.name for path in sorted(NOTEBOOKS.glob("*.ipynb"))],
