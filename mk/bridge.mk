# The stand-in for melonDS that the bridge's end-to-end tests run.

STANDIN_OBJECTS := $(call objects,tests/standin/*.c)

$(STANDIN_OBJECTS): PROJECT_CPPFLAGS += $(shell $(PKG_CONFIG) --cflags libenet)

$(BUILD)/tests/standin: $(STANDIN_OBJECTS) $(BUILD)/testable.a
	@mkdir -p $(@D)
	$(LINK) $^ $(CLI_LIBS) -o $@

e2e-test: $(BUILD)/tests/standin
