"""Describes the library's ABI, one fact a line, when run; and turns a description into a C program
that compiles and links only while each fact holds. It names no sizes, so it suits any machine."""

import os
import re
import subprocess
import tempfile

from harness import BUILD, ROOT

INCLUDES = "#include <dsrelay.h>\n#include <stdio.h>\n"
COMPILE = [*os.environ.get("CC", "cc").split(), "-Werror", f"-I{ROOT / 'client-lib'}"]


def soname():
    listing = subprocess.check_output(["readelf", "-d", BUILD / "libdsrelay.so"], text=True)
    return re.search(r"SONAME.*\[(.*)\]", listing)[1]


def constants(names):
    prints = "".join(f'printf("constant {name} %lld\\n", (long long){name});' for name in names)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([*COMPILE, "-xc", "-", "-o", f"{folder}/print"], check=True, text=True,
                       input=f"{INCLUDES} int main(void) {{ {prints} }}")
        return subprocess.check_output(f"{folder}/print", text=True).splitlines()


def describe():
    header = re.sub(r"/\*.*?\*/", "", (ROOT / "client-lib/dsrelay.h").read_text(), flags=re.DOTALL)
    names = dict.fromkeys(re.findall(r"\bDSR_\w+", header))
    facts = [f"soname {soname()}",
             *constants(name for name in names if name not in ("DSR_API", "DSR_BUILDING_DLL"))]
    code = " ".join(re.sub("^#.*", "", header, flags=re.MULTILINE).split())
    for name, body in re.findall(r"struct (\w+) \{ (.*?); \}", code):
        facts += [f"field {name} {field}" for field in body.split("; ")]
    return facts + [f"function {found}" for found in re.findall(r"DSR_API (.*?);", code)]


def checker(facts):
    code, structs, functions = [INCLUDES], {}, []
    for kind, fact in (line.split(" ", 1) for line in facts):
        if kind == "constant":
            name, value = fact.split()
            code.append(f'_Static_assert((long long){name} == {value}, "{name} has changed");')
        elif kind == "field":
            name, field = fact.split(" ", 1)
            structs.setdefault(name, []).append(field)
        elif kind == "function":
            # Declaring it again with other types is an error.
            name = re.search(r"(\w+)\(", fact)[1]
            code.append(f"_Static_assert(sizeof &{name}, \"\"); {fact};")
            functions.append(f"(void (*)(void)){name}")
    for name, fields in structs.items():
        code.append(f"typedef struct {{ {'; '.join(fields)}; }} old_{name};")
        for field in fields:
            member = re.search(r"(\w+)(\)\(.*|\[.*)?$", field)[1]
            old, new = (f"__typeof__((({it} *)0)->{member})" for it in (f"old_{name}", name))
            code.append(f"_Static_assert(offsetof(old_{name}, {member}) == offsetof({name}, "
                        f"{member}) && __builtin_types_compatible_p({old}, {new}), "
                        f'"{name}.{member} has changed");')
    code.append(f"void (*functions[])(void) = {{ {', '.join(functions)} }};")
    return "\n".join([*code, "int main(void) { return 0; }\n"])


if __name__ == "__main__":
    print(*describe(), sep="\n")
