decoder_sources += files('calibration.cpp', 'commands.cpp', 'depth.cpp', 'frame_assembler.cpp')
