"""Puts the report together."""

from pathlib import Path

from jinja2 import Environment, PackageLoader

from rtscreen.report.subject import Subject
from rtscreen.report.target import save


def write_report(path: Path, subject: Subject) -> None:
    environment = Environment(loader=PackageLoader("rtscreen.report"), autoescape=True)
    save(path, environment.get_template("report.html").render(subject=subject))
