"""Lets gdb print the crate's collections as rust-gdb prints std's.

rustc embeds this file in each program that has debug information. It reads the layout of `raw` and `striped`, and
`.ci/run gdb` fails if it falls behind. Embedded scripts share one namespace, so everything is inside one function.
"""


def register_two_way_map_printers():
    import struct

    import gdb
    import gdb.printing

    ROW = 32  # The bytes of a row's tags, which end at a segment's base.
    LANES = 8  # The slots of an overflow block.
    HAS_DIRECTORY = 1 << 31

    def unwrap(value):
        """What a `NonNull`, a cell or any other struct of one field holds, however deeply."""
        while value.type.code == gdb.TYPE_CODE_STRUCT and len(value.type.fields()) == 1:
            value = value[value.type.fields()[0]]
        return value

    def payload(enum, name):
        """The one field of an enum's variant, if it is the variant of that name."""
        (variant,) = (field for field in enum.type.fields() if field.name and not field.artificial)
        return enum[variant]["__0"] if variant.name == name else None

    def elements(slice_pointer):
        first = slice_pointer["data_ptr"]
        return (first[index] for index in range(int(slice_pointer["length"])))

    def target(pointer):
        """What it points at, or the pointer itself if gdb cannot follow it."""
        if pointer.type.name == "*const str":
            return pointer["data_ptr"].lazy_string(encoding="utf-8", length=int(pointer["length"]))
        return pointer.dereference() if pointer.type.code == gdb.TYPE_CODE_PTR else pointer

    def at(address, value_type):
        return gdb.Value(address).cast(value_type.pointer()).dereference()

    class Table:
        """A `RawTable`."""

        def __init__(self, raw):
            self.entry_type = raw.type.template_argument(0)
            storage = raw["owner"]["storage"]
            self.root = int(unwrap(storage["root"]))
            self.row_mask = int(storage["row_mask"])
            self.size = int(storage["tally"])
            self.head = None
            if int(unwrap(storage["form"])) & HAS_DIRECTORY:
                # The root is `TYPE_BELOW` bytes into the head.
                head = self.root - ROW - storage["root"].type.sizeof
                self.head = at(head, gdb.lookup_type("two_way_map::raw::memory::directory::DirectoryHead"))
                offset = self.head["len_offset"]
                self.size = (self.size + int(offset)) % 256**offset.type.sizeof

        def segments(self):
            """The base of each segment. Neighbouring places may lead to the same one."""
            if self.head is None:
                yield self.root
                return
            places, last = self.head["places"], None
            first = places.address.cast(places.type.target().pointer())
            for place in range(int(unwrap(self.head["grid"]))):
                base = int(unwrap(first[place]))
                if base != last:
                    yield base
                last = base

        def blocks(self):
            numbers = None if self.head is None else payload(self.head["pool"]["numbers"], "Some")
            for number in () if numbers is None else elements(unwrap(numbers)):
                block = payload(number, "Taken")
                if block is not None:
                    yield unwrap(block)

        def entries(self):
            return (entry for _, entry in self.slots())

        def slots(self):
            """Each entry, with the address of its tag."""
            for base in self.segments():
                yield from self.occupied(base - ROW, (self.row_mask + ROW) // 2, base + self.row_mask)
            for block in self.blocks():
                yield from self.occupied(int(block), LANES, int(block + 1))

        def occupied(self, tags, count, entries):
            """A slot holds an entry exactly when its tag is odd."""
            order = "<" if "little" in gdb.execute("show endian", to_string=True) else ">"
            memory = gdb.selected_inferior().read_memory(tags, 2 * count)
            for slot, tag in enumerate(struct.unpack("%s%dH" % (order, count), memory)):
                if tag % 2:
                    yield tags + 2 * slot, at(entries + slot * self.entry_type.sizeof, self.entry_type)

    def pair(entry):
        """The key and the value of a stripe's `Pair`."""
        return {"__0": entry["key"], "__1": at(int(entry["value"].address), entry.type.template_argument(1))}

    def lent(handle, pair_type):
        return at(int(unwrap(handle["__0"]["entry"])), pair_type)

    def made(lazy):
        """The stripe in a `LazyStripe`, if it has one. It lies at the first cache line of its allocation."""
        room = int(unwrap(lazy["__0"]))
        stripe = gdb.lookup_type(lazy.type.name.replace("lazy::LazyStripe", "stripe::Stripe", 1))
        return at((room + 63) & ~63, stripe) if room else None

    class Stripe:
        """The entries of its table and those that its ledger holds, but for any that has no value yet."""

        def __init__(self, stripe):
            inner, cell = stripe["inner"]["value"], int(unwrap(stripe["cell"]))
            self.table, self.displaced = Table(inner["table"]), []
            # The addresses of their tags.
            self.vacant = {cell - 1} if cell % 2 else set()
            ledger = payload(inner["ledger"], "Some")
            for part in () if ledger is None else ("in_place", "displaced"):
                for record in Table(ledger.dereference()[part]["__0"]).entries():
                    tag = int(unwrap(record["handle"]["__0"]["tag"]))
                    if str(record["mode"]).endswith("Vacant"):
                        self.vacant.add(tag)
                    if part == "displaced":
                        self.displaced.append((tag, lent(record["handle"], self.table.entry_type)))
            self.size = self.table.size + len(self.displaced) - len(self.vacant)

        def entries(self):
            for slots in (self.table.slots(), self.displaced):
                yield from (entry for tag, entry in slots if tag not in self.vacant)

    class Stripes:
        def __init__(self, stripes):
            self.stripes = list(stripes)
            self.size = sum(stripe.size for stripe in self.stripes)

        def entries(self):
            return (pair(entry) for stripe in self.stripes for entry in stripe.entries())

    def striped(value):
        return Stripes(Stripe(stripe) for stripe in map(made, elements(value["stripes"])) if stripe is not None)

    def frozen(value):
        return Stripes(Table(stripe["table"]) for stripe in elements(value["stripes"]))

    def guarded(loan):
        """The key and the value of a `Shared` or an `Exclusive` loan, or the key and the part of a mapped one."""
        names = [field.name for field in loan.type.fields()]
        if "part" in names:
            return {**guarded(loan["whole"]), "__1": target(unwrap(loan["part"]))}
        if "pair" in names:
            return pair(unwrap(loan["pair"]).dereference())
        stripe = loan["__0"]["stripe"].dereference()
        return pair(lent(loan["__0"]["handle"], stripe["inner"]["value"]["table"].type.template_argument(0)))

    class GuardPrinter:
        def __init__(self, name, loan):
            self._name, self._pair = name, guarded(loan)

        def to_string(self):
            return self._name

        def children(self):
            return iter([("key", self._pair["__0"]), ("value", self._pair["__1"])])

    class Printer:
        """Shows `item` of each entry, or else its key and its value."""

        def __init__(self, name, source, item):
            self._name, self._source, self._item = name, source, item

        def to_string(self):
            return "%s(size=%d)" % (self._name, self._source.size)

        def children(self):
            for index, entry in zip(range(self._source.size), self._source.entries()):
                if self._item:
                    yield "[%d]" % index, self._item(entry)
                else:
                    yield "key%d" % index, entry["__0"]
                    yield "val%d" % index, entry["__1"]

        def display_hint(self):
            return "array" if self._item else "map"

    printers = gdb.printing.RegexpCollectionPrettyPrinter("two_way_map")

    def collection(module, name, source, item=None):
        pattern = "^two_way_map::%s::%s<.*>$" % (module, name)
        printers.add_printer(name, pattern, lambda value: Printer(name, source(value), item))

    collection("map", "TwoWayMap", lambda value: Table(value["table"]))
    collection("set", "TwoWaySet", lambda value: Table(value["map"]["table"]), lambda pair: pair["__0"])
    collection("table", "TwoWayTable", lambda value: Table(value["raw"]), lambda entry: entry)
    collection("striped", "StripedTwoWayMap", striped)
    collection("striped::set", "StripedTwoWaySet", lambda value: striped(value["map"]), lambda pair: pair["__0"])
    collection("striped::read_only", "ReadOnlyView", frozen)
    for guard in ("Ref", "RefMut", "MappedRef", "MappedRefMut"):
        pattern = "^two_way_map::striped::refs::%s<.*>$" % guard
        printers.add_printer(guard, pattern, lambda value, name=guard: GuardPrinter(name, value["__0"]))
    gdb.printing.register_pretty_printer(gdb.current_objfile(), printers, replace=True)


register_two_way_map_printers()
