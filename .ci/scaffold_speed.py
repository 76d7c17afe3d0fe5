"""Usage: scaffold_speed.py [KIND[+cython]]...

Tries the regression gate as a plug-in's author would: start a project, install and commit it, make
a harmless commit, and then one that makes it three times slower. The gate must pass the first and
fail the second. This depends on timings, and takes minutes, so it is not among the tests.
"""

import json
import site
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

# The method that does the work of each kind's scaffold.
METHODS = {
    "penalty": "table",
    "penalty+cython": "capsule",
    "estimator": "covariance",
    "solver": "solve",
    "constraint": "calibrate",
    "portfolio": "estimate",
}
SLOWER = """

def _thrice(*arguments, _once=Trial.{method}):
    return [_once(*arguments) for _ in range(3)][-1]


Trial.{method} = _thrice
"""


def authors_python(folder: Path) -> str:
    """Return a Python that has this one's packages, and into which the project may be installed."""
    venv.create(folder, symlinks=True)
    (packages,) = folder.glob("lib/*/site-packages")
    lines = [f"import site; site.addsitedir({each!r})\n" for each in site.getsitepackages()]
    (packages / "outer.pth").write_text("".join(lines))
    return str(folder / "bin" / "python")


def trial(choice: str, folder: Path) -> None:
    kind, _, cython = choice.partition("+")
    python, project = authors_python(folder / "venv"), folder / "trial"
    gate = [python, "-m", "wenet.testing.benchmarks"]

    def run(*command: str, status: int = 0, cwd: Path = project) -> str:
        done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)
        if done.returncode != status:
            sys.exit(f"{done.stdout}{done.stderr}\n{' '.join(command)} ended in {done.returncode}.")
        return done.stdout + done.stderr

    def commit(message: str, addition: str) -> None:
        with (project / "src" / "wenet_trial" / "__init__.py").open("a") as source:
            source.write(addition)
        run("git", "add", ".")
        run("git", "-c", "user.name=trial", "-c", "user.email=", "commit", "-m", message)

    options = [f"--kind={kind}", *["--cython"] * bool(cython)]
    run(python, "-m", "wenet", "plugins", "new", "trial", *options, cwd=folder)
    run(python, "-m", "pip", "install", "--no-deps", "--editable", ".")
    run("git", "init")
    commit("Start", "")
    commit("Add a comment", "# A harmless change.\n")
    commit("Work three times", SLOWER.format(method=METHODS.get(choice, METHODS[kind])))

    # The working tree is the slow one throughout, so this also shows that commits are measured.
    print(f"{choice}: {run(*gate, 'compare', 'HEAD~2', 'HEAD~1').splitlines()[-1]}", flush=True)
    verdict = run(*gate, "compare", "HEAD~1", status=1).rpartition("Error: ")[2]
    print(f"{choice}: {verdict}", end="", flush=True)
    assert "time_plugin('alone', 500): from" in verdict

    run(python, "-m", "asv", "run", "--bench=time.*alone.*100")
    run(*gate, "record", "HEAD~2..HEAD~1", "--bench=time.*alone.*100")
    index = json.loads((project / ".asv" / "html" / "index.json").read_text())
    assert (len(index["graph_param_list"]), len(index["revision_to_hash"])) == (1, 2)
    assert not run("git", "status", "--porcelain")
    assert str(project) in run(python, "-c", "import wenet_trial; print(wenet_trial)")


if __name__ == "__main__":
    for choice in sys.argv[1:] or ["penalty"]:
        with tempfile.TemporaryDirectory() as folder:
            trial(choice, Path(folder).resolve())
    print("The gate passed each harmless commit, and failed each slow one.")
