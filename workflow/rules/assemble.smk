rule assemble_volume:
    """The compressed scalar system of each degree, in the volume."""
    input:
        task_inputs,
    output:
        f"{CACHE}/assemble_volume/{{key}}.npz",
    log:
        f"{CACHE}/logs/assemble_volume/{{key}}.log",
    benchmark:
        f"{CACHE}/logs/assemble_volume/{{key}}.tsv"
    priority: task_priority
    group:
        task_group
    threads: 1
    resources:
        mem_mb=task_memory,
        runtime=task_runtime,
    params:
        stage=task_stage,
        arguments=task_arguments,
    shell:
        CACHED_JOB


use rule assemble_volume as assemble_walls with:
    output:
        f"{CACHE}/assemble_walls/{{key}}.npz",
    log:
        f"{CACHE}/logs/assemble_walls/{{key}}.log",
    benchmark:
        f"{CACHE}/logs/assemble_walls/{{key}}.tsv"
