test_programs += [['pipeline-wiimote', files('remote_test.cpp'), [rig]]]
