import subprocess

from programs import needed
from support import REPOSITORY


def test_our_own_workflow_is_valid():
    workflows = list(REPOSITORY.glob(".github/workflows/*.yml"))
    assert workflows
    subprocess.run([needed("actionlint"), *workflows], check=True)
