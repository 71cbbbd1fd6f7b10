test_programs += [['pipeline-wiimote', files('kernel_driver_test.cpp', 'remote_test.cpp'), [rig]]]
