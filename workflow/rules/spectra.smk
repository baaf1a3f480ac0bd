rule spectrum:
    input:
        session.spectrum_input,
    output:
        layout.SPECTRUM,
        layout.MAP,
    log:
        layout.LOGS + "/spectra/{key}.log",
    shell:
        "{JOB} spectrum {wildcards.key} --log {log:q}"


rule index:
    input:
        session.folders,
    output:
        report(layout.INDEX, caption="../report/index.rst", category="Index", labels={"table": "index"}),
    log:
        layout.LOGS + "/index.log",
    localrule: True
    shell:
        "{JOB} index --log {log:q}"
