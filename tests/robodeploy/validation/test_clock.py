from robodeploy import validate

ONE = ((0, 0, 0),)


def test_the_duration_covers_sleeping_before_between_and_after_the_steps(script, rps):
    folder = script("for _ in range(60):\n drive(1); time.sleep(0.5)\ntime.sleep(70)", ONE)
    main = folder / "main.py"
    main.write_text(f"import time; time.sleep(300)\n{main.read_text()}")
    result = validate(folder, rps=rps)
    assert result.ok and 110 + 400 < result.form.duration <= 600
    assert any("A pass of the loop takes 50" in warning for warning in result.warnings)


def test_computing_counts_towards_the_limit(script):
    """718 s of steps and sleep fit in 900 s with the drive-in and the margin. Half a second more does not."""
    body = "import time\ndrive(1); time.sleep(717.9)\nend = time.process_time() + 0.5\n"
    (error,) = validate(script(f"{body}while time.process_time() < end: pass", ONE, "")).errors
    assert "allows at most 900 s" in error


def test_every_clock_keeps_the_simulated_time(script, rps):
    body = """\
        import datetime as module, pickle, time, timeit
        from datetime import datetime, timezone
        clocks = (
            lambda: datetime.now(timezone.utc).timestamp(),
            lambda: datetime.utcnow().timestamp(),
            lambda: datetime.today().timestamp(),
            lambda: time.mktime(time.localtime()),
            lambda: time.mktime(time.strptime(time.strftime("%Y%m%d %X"), "%Y%m%d %X")),
            lambda: time.time_ns() / 1e9,
            timeit.default_timer,
        )
        began, before = datetime.now(), [clock() for clock in clocks]
        while (datetime.now() - began).total_seconds() < 30:
            drive(1, 0.05, 0.5)
        assert all(28.5 < clock() - first < 35 for clock, first in zip(clocks, before))
        assert isinstance(datetime.min, module.datetime) and pickle.loads(pickle.dumps(began)) == began
    """
    result = validate(script(body, ONE), rps=rps)
    assert result.errors == () and 25 < result.seconds < 30.1
