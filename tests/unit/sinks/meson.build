test_programs += [['sinks', files('file_sink_test.cpp', 'uvc_test.cpp'), [uvc_service]]]
test_programs += [['audio-sinks', files('audio_test.cpp'), [sinks]]]
