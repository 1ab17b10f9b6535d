from robodeploy.validation.simulator import BASE_FILE, find_simulator


def test_a_simulator_that_pip_installed_has_its_version_from_pip(tmp_path):
    (tmp_path / "rps").mkdir()
    (tmp_path / "rps" / BASE_FILE).write_text("def initialize(self): pass")
    assert find_simulator(tmp_path).name == "2.x"
    (record := tmp_path / "robotarium_python_simulator-2.1.0.dist-info").mkdir()
    (record / "METADATA").write_text("Name: robotarium_python_simulator\nVersion: 2.1.0\n")
    assert find_simulator(tmp_path).name == "2.1.0"
