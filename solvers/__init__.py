"""Multi-agent optimal control. Knows no files, terminal or testbed; users reach it through robodeploy."""
