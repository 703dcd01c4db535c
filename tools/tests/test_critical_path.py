from peers.critical_path import Phase, Stretch, parse_log, summarize


def test_marks_become_sections_and_the_start_is_left_out():
    lines = ["between\t9\t9", "move\t8e9\t1e9\t3e9\t6e9"]
    log = "\n".join("critical path\t" + line.replace("e9", "0" * 9) for line in lines)
    assert parse_log(log + "\nnote: something else") == [Stretch("move", 8, [1, 2, 3])]


def test_each_section_has_its_shortest_time_and_stretches_add_up():
    alone = [[Stretch("move", work, []), Stretch("move", 2, [])] for work in (19, 16)]
    shared = [
        [Stretch("move", 0, sections), Stretch("move", 0, [2])]
        for sections in ([1, 9, 1], [5, 2, 1], [20])
    ]
    phases = summarize(alone, shared)
    assert phases == {"move": Phase(work=18, path=6, serial=4, barriers=1)}
    assert phases["move"].row("g", "move") == "| g | move | 18000.0 | 6000.0 | 4000.0 | 1 | 3.0 |"
