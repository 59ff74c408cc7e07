# The defaults are config/quick.yaml. `Study.of`, in common.smk, merges `config` over them.


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/sample.smk"
include: "workflow/rules/assemble.smk"
include: "workflow/rules/solve.smk"
include: "workflow/rules/taylor_hood.smk"
include: "workflow/rules/errors.smk"
include: "workflow/rules/exhibits.smk"
include: "workflow/rules/verdict.smk"
include: "workflow/rules/extras.smk"


rule all:
    default_target: True
    input:
        STAMP,
        PASSED,
