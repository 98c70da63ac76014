"""The user's own files through the `lowrank` command: a job for each file, or for a few slices.

Snakemake deletes a job's output before it starts. So the work is done under another name, and a
result gives way only once its successor is complete.
"""

RESTORED = Path(config["restore"]["folder"]).expanduser()
IN_SLICES = bool(config["restore"]["slices"])
RESULT_NAME = r".+(?<!\.unfinished)"


rule restore_file:
    """Restore one file. Warnings are shown, and kept in the log."""
    input:
        lambda wildcards: restoring().reads(wildcards.name),
    output:
        temp(directory(RESTORED / "{name}.unfinished")),
    log:
        LOGS / "restore/{name}.log",
    params:
        words=lambda wildcards: restoring().words(wildcards.name),
        origin=restore_origin,
    wildcard_constraints:
        name=one_of([]) if IN_SLICES else RESULT_NAME,
    conda:
        ENVIRONMENT
    shell:
        "mkdir -p -- {output:q} && python3 -m lowrank {params.words:q} 2>&1 | tee {log:q}"


rule keep_result:
    """Move a result into place, with its report, its error map and its record."""
    input:
        RESTORED / "{name}.unfinished",
    output:
        RESTORED / "{name}",
    log:
        LOGS / "restore/{name}.keep.log",
    params:
        origin=restore_origin,
        outputs=lambda wildcards: restoring().jobs[wildcards.name].outputs,
    wildcard_constraints:
        name=one_of([]) if IN_SLICES else RESULT_NAME,
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "(cd -- {input:q} && find . -type f ! -name .snakemake_timestamp -exec mv -f {{}} .. ';') 2> {log:q}"


rule restore_slices:
    """Restore a few slices of one scan."""
    input:
        lambda wildcards: restoring().reads(wildcards.name),
    output:
        RESULTS / "restore/{name}/{start}-{stop}.tif",
    log:
        LOGS / "restore/{name}/{start}-{stop}.log",
    params:
        words=lambda wildcards: restoring().words_of_piece(wildcards.name, f"{wildcards.start}:{wildcards.stop}", piece(**wildcards)),
        origin=lambda wildcards: restoring().origin(wildcards.name, of_piece=True),
    wildcard_constraints:
        name=".+",
        start=r"\d+",
        stop=r"\d+",
    conda:
        ENVIRONMENT
    shell:
        "python3 -m lowrank {params.words:q} 2>&1 | tee {log:q}"


rule join_slices:
    """Join the pieces of one scan."""
    input:
        pieces=lambda wildcards: [piece(wildcards.name, part.start, part.stop) for part in pieces(wildcards.name)],
        code=lambda wildcards: code("restore/join.py"),
    output:
        volume=RESTORED / "{name}",
    log:
        LOGS / "restore/{name}.join.log",
    params:
        total=lambda wildcards: sum(map(len, pieces(wildcards.name))),
        origin=restore_origin,
        error_map=lambda wildcards: restoring().jobs[wildcards.name].outputs.get("error_map"),
    wildcard_constraints:
        name=".+" if IN_SLICES else one_of([]),
    conda:
        ENVIRONMENT
    script:
        "../scripts/restore/join.py"


rule restore:
    input:
        lambda wildcards: restore_targets(),
