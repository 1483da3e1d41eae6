def cached_cost(name, wildcards):
    return BUILD.cached(BUILD.store.receipt(name, wildcards.file)).cost


def cached_inputs(name):
    return lambda w: [ancient(path) for path in BUILD.needs(BUILD.store.receipt(name, w.file))]


def cached_priority(name):
    return lambda w: BUILD.priority(BUILD.store.receipt(name, w.file))


def cached_resources(name):
    return {
        "mem_mb": lambda w: cached_cost(name, w).mem_mb,
        "runtime": lambda w: cached_cost(name, w).minutes,
        **({"slurm_extra": "'--exclusive'"} if BUILD.cached_rules[name] else {}),
    }
