import ast
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGES = "airport", "streams", "simulator", "dispatcher", "workforce", "beltwise"
# These modules are the public faces of classes that have the same name inside.
ANSWERS = "errors", "views/schema", "views/search", "views/panel/detail"  # named in the OpenAPI document
FACES = "beltwise/api", *(f"dispatcher/control_room/{module}" for module in ANSWERS)


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for file in (file for package in PACKAGES for file in (ROOT / package).rglob("*.py")):
        if not (name := file.relative_to(ROOT).as_posix()).startswith(FACES):
            for node in ast.parse(file.read_text("utf-8")).body:
                if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                    homes[node.name].append(name)
    assert len(homes) > 200
    assert {name: files for name, files in homes.items() if len(files) > 1} == {}
