"""Every released C++ declaration remains. Fields and enumerators may be added at the end only."""

import re

import pytest

from releases import RELEASES, ROOT

SCOPE = re.compile(r"(?:template ?<[^>]*> ?)?(namespace|struct|class|enum class) ([\w:]+)[^(=]*")


def declarations(text):
    """By scope: the fields or enumerators in order, and the set of everything else."""
    text = re.sub(r"//.*|(?m:^#.*)|\[\[\w+\]\]", "", text)
    scopes, found, statement, depth = [("file", True)], {}, "", 0

    def close_statement():
        nonlocal statement
        words, statement = " ".join(statement.split()), ""
        (scope, public), access = scopes[-1], re.match(r"(public|private): ?", words)
        if access:
            words, public = words[access.end() :], access[1] == "public"
            scopes[-1] = scope, public
        if not words or not public:
            return
        ordered, others = found.setdefault(scope, ([], set()))
        if scope.startswith("enum"):
            ordered += [word.strip() for word in words.split(",") if word.strip()]
        elif scope.startswith("struct") and not re.match(
            r"[^=<{]*(<.*>)?[^=<{]*\(|static|using", words
        ):
            ordered.append(words)
        else:
            others.add(words)

    for character in text:
        opened = depth == 0 and character == "{" and SCOPE.fullmatch(" ".join(statement.split()))
        if opened:
            scopes.append((f"{opened[1]} {opened[2]}", opened[1] != "class"))
            close_with, statement = " ".join(statement.split()), ""
            found.setdefault(scopes[-1][0], ([], set()))[1].add(close_with)
        elif depth == 0 and character in ";}":
            close_statement()
            if character == "}":
                scopes.pop()
        else:
            statement += character
            depth += (character in "({") - (character in ")}")
            body = depth == 0 and character == "}" and re.search(r"\)[^=]*\{", statement)
            if body:  # how an inline function is written is not part of the interface
                statement = statement[: body.end() - 1].split(" : ")[0]
                close_statement()
    return found


def lost(old, new):
    today = declarations(new)
    missing = []
    for scope, (ordered, others) in declarations(old).items():
        new_ordered, new_others = today.get(scope, ([], set()))
        moved = [item for at, item in enumerate(ordered) if new_ordered[at : at + 1] != [item]]
        missing += [f"{scope}: {item}" for item in [*moved, *sorted(others - new_others)]]
    return missing


HEADERS = [(release, path) for release in RELEASES for path in sorted(release.rglob("*.hpp"))]


@pytest.mark.parametrize(("release", "path"), HEADERS, ids=lambda path: path.name)
def test_released_declarations_remain(release, path):
    today = ROOT / "cpp" / "include" / "pdd" / path.relative_to(release / "headers")
    assert declarations(path.read_text())
    assert lost(path.read_text(), today.read_text()) == []


OLD = """
namespace pdd {
enum class Kind : int { a, b };
struct Line { double spot = 0; std::span<const double> at{}; int size() const { return 1; } };
class Curve { public: double rate(double time) const; private: int count_; };
double value(const Line& line, Rule rule = {});
}
"""


@pytest.mark.parametrize(
    ("old", "new", "passes"),
    [
        ("a, b", "a, b, c", True),
        ("at{};", "at{}; int more = 0;", True),
        ("return 1", "return 2", True),
        ("count_", "size_", True),
        ("double value(", "void other(); double value(", True),
        ("a, b", "a, c, b", False),
        ("double spot", "int first = 0; double spot", False),
        ("spot = 0", "spot = 1", False),
        ("double rate", "double zero_rate", False),
        ("int size", "int count", False),
        (", Rule rule = {}", "", False),
    ],
)
def test_the_comparison_passes_additions_only(old, new, passes):
    assert (lost(OLD, OLD.replace(old, new)) == []) == passes
