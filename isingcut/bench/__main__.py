from isingcut.bench.command import app
from isingcut.cli import run

if __name__ == "__main__":
    run(app, "python -m isingcut.bench")
