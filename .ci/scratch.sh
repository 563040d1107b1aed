# Sourced by the checks. Copies the project to $scratch/project and goes there; $scratch is removed on exit.
# A build in the checkout itself would pick up whatever an earlier one left in build/ and *.egg-info.
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT
unset PYTHONPATH  # it would win over the installed package
if [[ -d "${GEODROUGHT_TEST_DATA:-}" ]]; then
    GEODROUGHT_TEST_DATA="$(cd "$GEODROUGHT_TEST_DATA" && pwd)"
fi

mkdir "$scratch/project"
tar -C "$(dirname "${BASH_SOURCE[0]}")/.." --exclude=./.git --exclude=./.venv --exclude=./build --exclude=./dist \
    --exclude='*.egg-info' --exclude=__pycache__ -cf - . | tar -xf - -C "$scratch/project"
cd "$scratch/project"
