"""mbked codegen and mbked derive. SymPy is imported only once the arguments are known good."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from mbked._cli import options
from mbked._cli.output import progress_bar, say
from mbked._core.files import STANDARD_OUTPUT, check_outputs, write_atomically
from mbked._core.inputs import one_of
from mbked._core.spec import MAX_EDGES, MAX_ORDER, RadialSpec, Spec, shipped_specs, solver_spec

_SUFFIXES = {"numpy": ".py", "c": ".c"}
_TARGETS = {".py": "numpy"} | dict.fromkeys((".c", ".h", ".cc", ".cpp", ".cxx", ".hpp"), "c")
_EDGE_OPTIONS = ("bridges", "reflection", "order", "no_rays")
_EDGES = typer.Argument(metavar="N", help=f"The number of edges, 1 to {MAX_EDGES}.")
_Radial = Annotated[
    bool, typer.Option("--radial", help="The recursion for every receiver on a radial, not N.")
]


def codegen(
    context: typer.Context,
    edges: Annotated[int | None, _EDGES] = None,
    bridges: options.Bridges = "all",
    reflection: options.Reflection = "-1",
    order: Annotated[
        int | None, typer.Option(help=f"The highest power on each span, 1 to {MAX_ORDER}.")
    ] = None,
    target: Annotated[
        str | None, typer.Option(help="numpy or c; by default as -o ends, or numpy.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", help="The file, or - to print; by default bridged_nN.py or the like."
        ),
    ] = None,
    no_rays: Annotated[
        bool, typer.Option("--no-rays", help="Write the paper's series alone.")
    ] = False,
    radial: _Radial = False,
    write_all: Annotated[bool, typer.Option("--all", help="Write every shipped solver.")] = False,
    check: Annotated[
        bool, typer.Option("--check", help="Fail if a shipped solver is stale.")
    ] = False,
) -> None:
    """Write a self-contained solver for N edges, or for a radial."""
    if (edges is not None) + radial + write_all + check != 1:
        raise ValueError("codegen needs exactly one of N, --radial, --all and --check")
    if edges is not None:
        pattern = options.parse_bridges(bridges), options.parse_reflection(reflection)
        _write_one(replace(solver_spec(edges, *pattern, order), rays=not no_rays), target, output)
    elif radial:
        options.refuse_unused(context, _EDGE_OPTIONS, "does not go with --radial")
        _write_one(RadialSpec(), target, output)
    elif no_rays or (bridges, reflection, order, target or "numpy") != ("all", "-1", None, "numpy"):
        raise ValueError("--all and --check take no option but -o FOLDER")
    else:
        _refresh(output or _shipped_folder(), write=write_all)


def derive(
    context: typer.Context,
    edges: Annotated[int | None, _EDGES] = None,
    bridges: options.Bridges = "all",
    reflection: options.Reflection = "-1",
    latex: Annotated[bool, typer.Option("--latex", help="Print the equations in LaTeX.")] = False,
    radial: _Radial = False,
) -> None:
    """Show the derivation for N edges, step by step; with no N, the radial recursion's."""
    if edges is not None and radial:
        raise ValueError("derive takes N or --radial, but not both")
    spec: Spec = RadialSpec()
    if edges is None:
        options.refuse_unused(context, _EDGE_OPTIONS, "needs N")
    else:
        pattern = options.parse_bridges(bridges), options.parse_reflection(reflection)
        spec = solver_spec(edges, *pattern)
    from mbked.derive.explain import explain

    print(explain(spec, latex))


def _write_one(spec: Spec, target: str | None, output: Path | None) -> None:
    implied = _TARGETS.get(output.suffix.lower()) if output else None
    target = target or implied or "numpy"
    one_of("--target", target, tuple(_SUFFIXES))
    if implied not in (None, target):
        raise ValueError(
            f"{output} is no name for --target {target}: end it in {_SUFFIXES[target]}"
        )
    path = output or Path(spec.name + _SUFFIXES[target])
    check_outputs([path])
    from mbked.derive.compiler import generate

    with progress_bar(f"Generating {spec.name}"):
        source = generate(spec, target)
    if path == STANDARD_OUTPUT:
        print(source, end="")
        return
    if output is None and path.exists() and path.read_bytes() != source.encode():
        raise ValueError(f"{path} exists and differs: name it with -o to replace it")
    write_atomically(path, source.encode())
    print(path)


def _shipped_folder() -> Path:
    """The checkout's folder when run from one, or else the installed package's."""
    if Path("derive/compiler.py").is_file() and Path("generated").is_dir():
        return Path("generated")
    from mbked import generated

    return Path(generated.__file__).parent


def _refresh(folder: Path, write: bool) -> None:
    from mbked.derive.compiler import generate

    shipped: list[Spec] = [*shipped_specs(), RadialSpec()]
    specs = {folder / f"{spec.name}.py": spec for spec in shipped}
    faults = [
        f"{path} is not a shipped solver: move or delete it"
        for path in sorted(folder.glob("*.py"))
        if path not in specs and path.name != "__init__.py" and not write
    ]
    with progress_bar("Generating") as report:
        for done, (path, spec) in enumerate(specs.items(), start=1):
            source = generate(spec).encode()
            if write:
                folder.mkdir(parents=True, exist_ok=True)
                write_atomically(path, source)
            elif not path.is_file() or path.read_bytes() != source:
                faults.append(f"{path} is stale or missing: run mbked codegen --all")
            report(done / len(specs))
    for fault in faults:
        say(fault)
    if faults:
        raise typer.Exit(1)
    print(f"{len(specs)} solvers in {folder} are up to date")
