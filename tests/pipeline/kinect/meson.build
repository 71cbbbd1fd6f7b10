test_programs += [['pipeline-kinect', files('camera_test.cpp'), [rig]]]
