rule sample:
    """A set of neurons: Riesz, random or ridge."""
    output:
        f"{CACHE}/sample/{{key}}.npz",
    log:
        f"{CACHE}/logs/sample/{{key}}.log",
    benchmark:
        f"{CACHE}/logs/sample/{{key}}.tsv"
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
