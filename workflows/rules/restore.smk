"""The user's own files through the `lowrank` command: a job for each file, or for a few slices."""

RESTORE = config["restore"]


rule restore_file:
    """Restore one file. Warnings are shown, and kept in the log."""
    input:
        unpack(restore_inputs),
    output:
        result=Path(RESTORE["folder"]) / "{name}",
    log:
        LOGS / "restore/{name}.log",
    params:
        words=lambda wildcards: [RESTORE["command"], *plan.arguments(RESTORE)],
    wildcard_constraints:
        name=one_of([]) if RESTORE["slices"] else ".+",
    conda:
        ENVIRONMENT
    shell:
        "python3 -m lowrank {params.words:q} -o {output.result:q} -- {input.source:q} 2>&1 | tee {log:q}"


use rule restore_file as restore_slices with:
    output:
        result=RESULTS / "restore/{name}/{start}-{stop}.tif",
    log:
        LOGS / "restore/{name}/{start}-{stop}.log",
    params:
        words=lambda wildcards: ["ct", *plan.arguments(RESTORE), f"--slice={wildcards.start}:{wildcards.stop}"],
    wildcard_constraints:
        name=".+",
        start=r"\d+",
        stop=r"\d+",


rule join_slices:
    """Join the pieces of one scan."""
    input:
        pieces=lambda wildcards: [
            RESULTS / "restore" / wildcards.name / f"{part.start}-{part.stop}.tif" for part in pieces(wildcards)
        ],
        code=lambda wildcards: code("restore/join.py"),
    output:
        volume=Path(RESTORE["folder"]) / "{name}",
    log:
        LOGS / "restore/{name}.join.log",
    params:
        total=lambda wildcards: sum(map(len, pieces(wildcards))),
    wildcard_constraints:
        name=".+" if RESTORE["slices"] else one_of([]),
    conda:
        ENVIRONMENT
    script:
        "../scripts/restore/join.py"


rule restore:
    input:
        lambda wildcards: [Path(RESTORE["folder"]) / name for name in restore_sources()],
