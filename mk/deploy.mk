# Checks deploy/ with systemd's and Prometheus's own tools.

PROMTOOL ?= $(or $(shell command -v promtool),$(BUILD)/tools/promtool)

.PHONY: deploy-check
deploy-check: programs
	@$(INSTALL_MISSING) test unit
	@$(MAKE) -s $(AGAIN) $(PROMTOOL)
	@BUILD=$(BUILD) PROMTOOL=$(abspath $(PROMTOOL)) $(PYTHON) -B -m pytest -q -p no:cacheprovider \
		tests/e2e/check_deploy.py $(PYTEST_FLAGS)

# Unpacked and not installed, because on Debian 12 installing it would start a Prometheus server.
$(BUILD)/tools/promtool:
	@echo "Taking promtool from Debian's package, into $(@D)/"
	mkdir -p $(@D) && cd $(@D) && \
		{ apt-get -qq download promtool 2>/dev/null || apt-get -qq download prometheus; }
	dpkg-deb --fsys-tarfile $(@D)/prom*.deb | tar -xO ./usr/bin/promtool > $@
	chmod +x $@ && rm $(@D)/prom*.deb
