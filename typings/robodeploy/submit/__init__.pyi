# submit/ installs as robodeploy.submit, which mypy cannot tell from the source tree.
