test_programs += [['pipeline-core', files('camera_readers_test.cpp', 'supervision_test.cpp', 'video_output_test.cpp'), [rig]]]
