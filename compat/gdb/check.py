"""Runs inside rust-gdb. At each stop, `ours` must print as `theirs` does, but for the type's name and the order."""
import re

import gdb

COLLECTIONS = {"TwoWayMap", "TwoWaySet", "TwoWayTable", "StripedTwoWayMap", "StripedTwoWaySet", "ReadOnlyView"}
GUARDS = {"Ref", "RefMut", "MappedRef", "MappedRefMut"}


def output(expression):
    return gdb.execute(f"output {expression}", to_string=True).strip()


def printed(variable):
    text = output(f"*{variable}")
    match = re.fullmatch(r"(\w+)\(size=(\d+)\)(?: = \{(.*)\})?", text, re.S)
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
        if "compare_guard" in gdb.selected_frame().name():
            name, _, ours = output("*guard").partition(" = ")
            theirs = f"{{key = {output('key')}, value = {output('value')}}}"
        else:
            (name, *ours), (_, *theirs) = printed("ours"), printed("theirs")
        assert ours == theirs, f"{name} printed {str(ours)[:300]}, and not {str(theirs)[:300]}"
        names.add(name)
        gdb.execute("continue")
    assert gdb.convenience_variable("_exitcode") == 0, "the program failed"
    assert names == COLLECTIONS | GUARDS, f"it printed only {names}"
    print("gdb prints", ", ".join(sorted(names)))


# gdb's own exit code does not tell of a script that failed.
try:
    check()
except Exception as error:
    print(f"error: {error}")
    gdb.execute("quit 1")
