# Each tests/unit/*_test.c is a cmocka program, linked with whatever it needs of the project.

UNIT_TESTS := $(patsubst tests/unit/%.c,$(BUILD)/tests/%,$(wildcard tests/unit/*_test.c))
TEST_SUPPORT := $(call objects,tests/support/*.c)

$(BUILD)/testable.a: $(CHIP_OBJECTS) $(PROTO_OBJECTS) $(LIBRARY_OBJECTS) $(SERVER_OBJECTS) \
		$(CLI_OBJECTS) $(TEST_SUPPORT)
	rm -f $@ && $(AR) qcs $@ $^

$(BUILD)/tests/%: $(BUILD)/obj/tests/unit/%.o $(BUILD)/testable.a
	@mkdir -p $(@D)
	$(LINK) $^ $(call libraries,cmocka) $(SERVER_LIBS) $(CLI_LIBS) -o $@

.PHONY: unit-test
unit-test: $(UNIT_TESTS)
	@for test in $^; do $$test || exit 1; done
