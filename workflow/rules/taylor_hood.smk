rule taylor_hood:
    """Both cavities by dolfinx, on one or more meshes. The interpreter is the setting fem.python."""
    output:
        f"{CACHE}/taylor_hood/{{key}}.npz",
    log:
        f"{CACHE}/logs/taylor_hood/{{key}}.log",
    benchmark:
        f"{CACHE}/logs/taylor_hood/{{key}}.tsv"
    priority: task_priority
    threads: 1
    resources:
        mem_mb=task_memory,
        runtime=task_runtime,
    params:
        degree=lambda wildcards: task(wildcards).settings["degree"],
        cells=lambda wildcards: task(wildcards).settings["cells"],
    shell:
        "{FEM:q} --degree {params.degree} --cells {params.cells} --output {output:q}" + LOGGED
