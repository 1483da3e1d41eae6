# solve_<scheme>, measure_<name> and time_<name> fill the cache that all studies share.

for _name, _timed in BUILD.cached_rules.items():

    rule:
        name:
            _name
        input:
            cached_inputs(_name),
        output:
            BUILD.store.receipt(_name, "{file}"),
        log:
            f"{LOGS}/{{file}}.log",
        priority: cached_priority(_name)
        threads: BUILD.every_local_core if _timed else 1
        resources:
            **cached_resources(_name),
        run:
            with launch.plainly():
                BUILD.fetch(output[0], log[0])


rule cached_file:
    """A grid or a measurement that is asked for by its path."""
    input:
        lambda w: ancient(BUILD.stand_in(f"results/{w.file}")),
    output:
        update("results/{file,(grids|measurements)/.+}"),
    log:
        f"{LOGS}/{{file}}.log",
    localrule: True
    run:
        with launch.plainly():
            BUILD.require(output[0])
