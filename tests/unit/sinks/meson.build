test_programs += [['sinks', files('file_sink_test.cpp'), [sinks]]]
