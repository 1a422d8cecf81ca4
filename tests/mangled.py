"""Puts mangled scenario files, graphs and maps through their readers, under a cap on memory.

    python tests/mangled.py INPUTS [FIRST]

Input number n depends on n alone, so `python tests/mangled.py 1 n` tries it again.
"""

import gzip
import io
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
from PIL import Image

import epicore as ec
import graph_samples as graphs
from epicore._scenarios.campus.map import Map

MEMORY = 2 * 10**9
TOKENS = r"""
0 1 -1 2 0.5 1e-9 1e400 nan inf 4294967296 99999999999999999999999 2020-02-30 2020-01-01 12:00:00
true [] {} [[1]] [0,1] {a=1} "" "x" ' " \ # % * . , ; = [ ] < > /> &amp; &x; <graph> <node/>
<!DOCTYPE id label state age weight layer time duration source directed boolean string pattern
array general *Edges edge node kind path columns
"""
WORDS = [*TOKENS.split(), "", *" \n\r\t\0\xa0\u201c\u674e\U0001f600\ufeff"]
VALUE = re.compile(rb'(?<== )(?:"[^"]*"|[\w.-]+|\[[^]]*\]|{[^}]*})|(?<![\w.])[\d.]+')
VALUES = """
0 1 2 3 7 -1 0.5 -0.0 1e-300 1e300 1e9 4294967296 99999999999999999999999 nan inf true 2020-01-01
12:00:00 "" "x" "." "sir" "town" "edges.csv" "people.csv" [] [[]] [1,1] [0,"a"] [{}] {} {a=1}
{path=1} {kind=[]} {path="people.csv"}
""".split()  # noqa: SIM905
FILES = {
    "edges.csv": "source,target,layer\n1,2,home\n2,3,work\n",
    "people.csv": "id,age\n1,30\n2,40\n3,50\n",
}
SCENARIOS = [
    'steps = 5\ninitial_infected = [1]\n[network]\npath = "edges.csv"\npeople = "people.csv"\n',
    'disease = { kind = "sir", beta = 0.1 }\nstart_date = 2020-01-01\n'
    '[network]\nkind = "random"\npeople = 9\ndegree = 2\nseed = 1\nwith_people = "people.csv"\n',
    '[network]\npeople = 50\nages = { "0-19" = 1, "20+" = 2 }\nlayers = { work = { size = 5 } }\n'
    '[[policies]]\nkind = "scale_beta"\nfactor = 0.5\nstart = 2\nlayers = ["work"]\n',
    "[network]\nedges = { source = [0, 1], target = [1, 2], beta = [0.5, 1] }\npeople = 4\n",
    'kind = "campus"\npeople = 4\ninitial_infected = 1\nmap = ["#...", "..#.", "...."]\n',
    'kind = "border"\nsteps = 3\n[regions]\nA = 40\nB = { people = 30, initial_infected = 1 }\n',
    'kind = "ship"\nsteps = 3\ndecks = [{ passengers = 30 }, { passengers = 20 }]\n',
    'kind = "migration"\n[cities]\nname = ["a", "b"]\npopulation = [10, 20]\n'
    "x = [0, 1]\ny = [0, 2]\n",
]
MAPS = [
    "1,0,0,0\n0,0,1,0\n1,1,0,0\n",
    "Title;;\n\na;b;c\n1;0;0\n0;0;1\n",
    "#...\n..#.\n##..\n",
    "type octile\nheight 2\nwidth 4\nmap\n@...\n..T.\n",
]


def picture(form):
    buffer, exif = io.BytesIO(), Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(255 - 255 * np.eye(4, 6, dtype=np.uint8)).save(buffer, form, exif=exif)
    return buffer.getvalue()


def scenario(path):
    loaded = ec.load_scenario(path)
    loaded.to_toml()


def mangle(data, rng):
    """Whole words are swapped most often, since that gets furthest into a reader."""
    for _ in range(rng.choice([1, 1, 1, 2, 3, 6])):
        words = [found.span() for found in re.finditer(rb"[\w.]+", data)] or [(0, 0)]
        start, stop = rng.choice(words)
        at, word = rng.randrange(len(data) + 1), rng.choice(WORDS).encode()
        values = [found.span() for found in VALUE.finditer(data)] or words
        left, right = rng.choice(values)
        lines = data.split(b"\n")
        line = rng.randrange(len(lines))
        data = rng.choice(
            [
                *[data[:start] + word + data[stop:]] * 2,
                *[data[:left] + rng.choice(VALUES).encode() + data[right:]] * 8,
                *[data[:start] + data[slice(*rng.choice(words))] + data[stop:]] * 2,
                data[:at] + word + data[at:],
                data[:at] + rng.randbytes(1) + data[at + 1 :],
                data[:at] + data[at + rng.randrange(20) :],
                data[:at],
                b"\n".join(lines[:line] + lines[line + 1 :]),
                b"\n".join([*lines[:line], rng.choice(lines), *lines[line:]]),
            ]
        )
    return data


def generate(samples, rng):
    data, luck = rng.choice(samples), rng.random()
    if luck < 0.03:
        return data[: rng.randrange(20)] + rng.randbytes(rng.randrange(200))
    data = mangle(data, rng)
    if luck < 0.05:
        return data.decode("utf-8", "replace").encode("utf-16")
    if luck < 0.08:
        data = gzip.compress(data, mtime=0)
    elif luck < 0.11:
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            archive.writestr(zipfile.ZipInfo("inner"), data)
        data = buffer.getvalue()
    return mangle(data, rng) if luck < 0.11 and rng.random() < 0.3 else data


def readers():
    forms = [graphs.GRAPHML, graphs.GEXF, graphs.GML, graphs.PAJEK, graphs.MATRIX, graphs.DENSE]
    pictures = list(map(picture, ["PNG", "JPEG", "GIF", "BMP", "WEBP"]))
    return [
        ("scenario", scenario, [text.encode() for text in SCENARIOS]),
        ("graph", ec.read_network, [text.encode() for text in forms]),
        ("map", Map, [text.encode() for text in MAPS] + pictures),
    ]


def cap_memory():
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))


def main(inputs, first=0):
    warnings.simplefilter("ignore")
    kinds, counts, slowest = readers(), Counter(), (0.0, first)
    cap_memory()
    with tempfile.TemporaryDirectory() as folder:
        for name, text in FILES.items():
            Path(folder, name).write_text(text)
        path = Path(folder, "input")
        for _, read, samples in kinds:
            for sample in samples:
                path.write_bytes(sample)
                read(path)
        for number in range(first, first + inputs):
            kind, read, samples = kinds[number % len(kinds)]
            path.write_bytes(data := generate(samples, random.Random(number)))
            start, outcome = time.process_time(), "read"
            try:
                read(path)
            except ec.InputError:
                outcome = "refused"
            except KeyboardInterrupt:
                raise
            # A panic in Rust is no Exception.
            except BaseException:
                outcome = "failed"
                print(f"input {number} failed: {data!r}\n{traceback.format_exc(-4)}", flush=True)
            counts[f"{kind} {outcome}"] += 1
            slowest = max(slowest, (time.process_time() - start, number))
            if counts.total() % 5000 == 0 or counts.total() == inputs:
                took = f"the slowest, {slowest[1]}, took {slowest[0]:.2f} s"
                print(
                    f"{counts.total()} inputs: {dict(sorted(counts.items()))}; {took}", flush=True
                )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
