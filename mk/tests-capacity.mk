# The server's cost and capacity, against a bare forwarder.

$(BUILD)/bench/load $(BUILD)/bench/forwarder: $(BUILD)/bench/%: $(BUILD)/obj/bench/%.o \
		$(BUILD)/testable.a
	@mkdir -p $(@D)
	$(LINK) $^ $(SERVER_LIBS) $(CLI_LIBS) -o $@

.PHONY: bench-capacity
bench: bench-capacity
bench-capacity: all $(BUILD)/bench/load $(BUILD)/bench/forwarder
	BUILD=$(BUILD) PYTHONPATH=tests/e2e $(PYTHON) -B bench/capacity.py
