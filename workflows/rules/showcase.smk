"""The README's picture."""


rule showcase:
    """Restore a star, a photograph and a stack, and draw them before and after."""
    input:
        code=code("showcase/draw.py"),
    output:
        png=FIGURES / "showcase/before_after.png",
    log:
        LOGS / "showcase.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/showcase/draw.py"
