"""What can be checked of Windows and macOS from any system."""

import ast

from tests.support import ROOT


def test_the_workflow_runs_the_readme_s_test_command_on_three_systems():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    line = next(line for line in readme.splitlines() if "python -m pytest" in line)
    workflow = (ROOT / ".github" / "workflows" / "tests.yml").read_text(encoding="utf-8")
    assert f"run: {line}\n" in workflow
    assert "[windows-latest, macos-latest, ubuntu-latest]" in workflow


def test_the_package_names_the_encoding_of_each_text_file():
    """Windows would use its code page."""
    unnamed = [
        f"{path.name}, line {call.lineno}"
        for path in (ROOT / "fishsim").rglob("*.py")
        if "_text(" in (source := path.read_text(encoding="utf-8"))
        for call in ast.walk(ast.parse(source))
        if isinstance(call, ast.Call)
        and getattr(call.func, "attr", "") in ("read_text", "write_text")
        and not call.args[call.func.attr == "write_text" :]
        and "encoding" not in [keyword.arg for keyword in call.keywords]
    ]
    assert unnamed == []
