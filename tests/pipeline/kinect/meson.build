test_programs += [['pipeline-kinect', files('camera_modes_test.cpp', 'camera_test.cpp', 'cutout_node_test.cpp'), [rig]]]
test_programs += [['pipeline-kinect-parts', files('parts_test.cpp'), [rig]]]
