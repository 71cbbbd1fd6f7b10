wiimote_pipeline_tests = files('kernel_driver_test.cpp', 'remote_test.cpp', 'roles_test.cpp', 'sharing_test.cpp')
test_programs += [['pipeline-wiimote', wiimote_pipeline_tests, [rig]]]
