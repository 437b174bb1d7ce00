"""Runs inside rust-gdb. At each stop, `ours` must print as `theirs` does, but for the type's name and the order."""
import re

import gdb


def printed(variable):
    text = gdb.execute(f"output *{variable}", to_string=True)
    match = re.fullmatch(r"(\w+)\(size=(\d+)\)(?: = \{(.*)\})?", text.strip(), re.S)
    assert match, f"{variable} printed as {text[:300]}"
    name, size, items = match.groups()
    return name, int(size), sorted(items.split(", ")) if items else []


def check():
    for setting in ["print elements unlimited", "print repeats unlimited", "width unlimited", "confirm off"]:
        gdb.execute(f"set {setting}")
    gdb.Breakpoint("gdb_trial::stop", internal=True).silent = True
    gdb.execute("run")
    names = set()
    while gdb.selected_inferior().pid:
        gdb.selected_frame().older().select()
        (name, *ours), (_, *theirs) = printed("ours"), printed("theirs")
        assert ours == theirs, f"{name} printed {str(ours)[:300]}, and std's {str(theirs)[:300]}"
        names.add(name)
        gdb.execute("continue")
    assert gdb.convenience_variable("_exitcode") == 0, "the program failed"
    assert names == {"TwoWayMap", "TwoWaySet", "TwoWayTable"}, f"it printed only {names}"
    print("gdb prints", ", ".join(sorted(names)))


# gdb's own exit code does not tell of a script that failed.
try:
    check()
except Exception as error:
    print(f"error: {error}")
    gdb.execute("quit 1")
