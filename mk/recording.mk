# The benchmark of recordings, and the maker of their fixture.

SCRIPTED_GAME := $(call objects,tests/support/scripted_game.c cli/console/management.c)

.PHONY: bench bench-recording recording-fixture
bench: bench-recording
# It needs 700 MB of disk while it runs.
bench-recording: $(BUILD)/bench/recording $(BUILD)/dsrelayd
	rm -rf $(BUILD)/bench/recordings
	$^ $(BUILD)/bench/recordings; status=$$?; rm -rf $(BUILD)/bench/recordings; exit $$status

$(BUILD)/bench/recording: $(BUILD)/obj/bench/recording.o $(SCRIPTED_GAME) $(BUILD)/server.a
	@mkdir -p $(@D)
	$(LINK) $^ $(SERVER_LIBS) -o $@
