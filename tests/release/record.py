"""Writes ``recorded/``. Run it with the release installed, never with a later commit:

cd tests && python -m release.record
"""

import contextlib
import copyreg
import io
import json
import pickle
import shutil
import tempfile
import zipfile
from pathlib import Path

import pandas as pd
from release import commands, objects, surface

import wenet

FOLDER = Path(__file__).resolve().with_name("recorded")


class Pickler(pickle.Pickler):
    """Pickles wenet's objects as usual, and those of pandas as calls of their constructors.

    The usual pickle of a table names internals of pandas, which change between its versions.
    """

    dispatch_table = copyreg.dispatch_table | {
        pd.Timestamp: lambda date: (pd.Timestamp, (date.isoformat(),))
    }

    def reducer_override(self, value):
        if isinstance(value, pd.DatetimeIndex):
            return pd.Index, (value.to_numpy(), None, False, value.name)
        if isinstance(value, pd.Index):
            return pd.Index, (list(value), None, False, value.name)
        if isinstance(value, pd.Series):
            return pd.Series, (value.to_numpy(), value.index, None, value.name)
        if isinstance(value, pd.DataFrame):
            columns = {name: column.to_numpy() for name, column in value.items()}
            return pd.DataFrame, (columns, value.index, value.columns)
        return NotImplemented


def save(name, document):
    """Write JSON with a line for each entry."""
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in document.items()]
    (FOLDER / name).write_text("{\n" + ",\n".join(lines) + "\n}\n")


def record_objects():
    stored = objects.results()
    for name, model in objects.models().items():
        stored[f"fitted-{name}"] = model.fit(objects.returns_for(name))
    contents = {name: objects.contents(value) for name, value in stored.items()}
    for name, model in objects.models().items():
        stored[f"unfitted-{name}"] = model
        fitted, returns = stored[f"fitted-{name}"], objects.returns_for(name)
        uses = {"score": fitted.score(returns), "parameters": sorted(fitted.get_params())}
        with contextlib.suppress(AttributeError, wenet.InputError):
            uses["worst_case"] = fitted.worst_case()
        contents[f"uses-{name}"] = objects.contents(uses)
    save("contents.json", contents)
    with zipfile.ZipFile(FOLDER / "pickles.zip", "w") as archive:
        for name, value in stored.items():
            Pickler(buffer := io.BytesIO(), protocol=4).dump(value)
            archive.writestr(zipfile.ZipInfo(name), buffer.getvalue(), zipfile.ZIP_DEFLATED)


def record_outputs():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        commands.prepare()
        for name in commands.LINES:
            shutil.copy(commands.write(name), FOLDER)


if __name__ == "__main__":
    save("names.json", surface.names(objects.specimens()))
    save("commands.json", surface.commands())
    kinds = ["penalty", "estimator", "solver"]
    built_in = {cls: path for path in surface.names({}) if callable(cls := surface.find(path))}
    registered = {
        kind: {n: built_in[c] for n, c in wenet.registry.available(kind).items() if c in built_in}
        for kind in kinds
    }
    save("registered.json", registered)
    record_objects()
    record_outputs()
