from incbuild_mnr import MNR

from incbuild.testing import BackendConformance


class TestMNR(BackendConformance):
    backend = MNR
