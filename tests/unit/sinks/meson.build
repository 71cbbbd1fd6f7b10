test_programs += [['sinks', files('file_sink_test.cpp'), [sinks]]]
test_programs += [['audio-sinks', files('audio_test.cpp'), [sinks]]]
