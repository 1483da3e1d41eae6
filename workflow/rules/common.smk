# Helpers for cache.smk. Each takes a rule's name, and looks up the job by its wildcard `file`,
# which is the name of a cached file without its ending, such as svcj-hoc-h0.1-<key>.


def receipt_of(name, wildcards):
    return BUILD.store.receipt(name, wildcards.file)


def cached_inputs(name):
    """The cached files that a job reads. They are ancient, since its key already covers them."""
    return lambda wildcards: [ancient(path) for path in BUILD.needs(receipt_of(name, wildcards))]


def cached_priority(name):
    """The longest jobs start first, and the timings last."""
    return lambda wildcards: BUILD.priority(receipt_of(name, wildcards))


def cached_resources(name):
    """Memory and minutes, estimated from the size of the job. A timing asks for a whole node."""

    def cost(wildcards):
        return BUILD.cached(receipt_of(name, wildcards)).cost

    resources = {
        "mem_mb": lambda wildcards: cost(wildcards).mem_mb,
        "runtime": lambda wildcards: cost(wildcards).minutes,
    }
    is_timing = BUILD.cached_rules[name]
    if is_timing:
        resources["slurm_extra"] = BUILD.whole_node()
    return resources
