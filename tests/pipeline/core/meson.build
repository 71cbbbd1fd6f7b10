test_programs += [['pipeline-core', files('supervision_test.cpp', 'video_output_test.cpp'), [rig]]]
