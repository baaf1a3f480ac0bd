# On a cluster, the cheap jobs of one case share a submission: the group "analysis".


rule spectrum:
    input:
        session.spectrum_input,
    output:
        layout.SPECTRUM,
    log:
        layout.LOGS + "/spectra/{key}.log",
    group:
        "analysis"
    resources:
        mem_mb=lambda wildcards, attempt: 1000 * attempt,
        runtime=lambda wildcards, attempt: 3 * attempt,
    shell:
        "{JOB} spectrum {wildcards.key} --log {log:q}"


rule index:
    input:
        session.files,
        session.folders,
    output:
        report(layout.INDEX, caption="../report/index.rst", category="Index", labels={"table": "index"}),
    log:
        layout.LOGS + "/index.log",
    localrule: True
    params:
        version=session.index_version,
    shell:
        "{JOB} index --log {log:q}"
