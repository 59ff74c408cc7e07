rule errors:
    """The errors of one job's fields, against the exact solution or a reference."""
    input:
        task_inputs,
    output:
        f"{CACHE}/errors/{{key}}.npz",
    log:
        f"{CACHE}/logs/errors/{{key}}.log",
    benchmark:
        f"{CACHE}/logs/errors/{{key}}.tsv"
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
