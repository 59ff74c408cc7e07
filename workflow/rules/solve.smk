rule solve:
    """One problem on one set of neurons, for each k and penalty."""
    input:
        task_inputs,
    output:
        f"{CACHE}/solve/{{key}}.npz",
    log:
        f"{CACHE}/logs/solve/{{key}}.log",
    benchmark:
        f"{CACHE}/logs/solve/{{key}}.tsv"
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
