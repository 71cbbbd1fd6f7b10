executable('input-latency', 'input_latency.cpp', dependencies: [rig, test_support], build_by_default: false)
executable(
  'whole-daemon',
  'daemon_on_bus.cpp',
  'kinect_bus.cpp',
  'kinect_packets.cpp',
  'recordings.cpp',
  'whole_daemon.cpp',
  dependencies: daemon,
  build_by_default: false,
)

# Only tools/bench builds this, and only it needs the peers.
bench_peers = [
  dependency('python3-embed', required: false, include_type: 'system'),
  dependency('libfreenect', required: false),
  cxx.find_library('yuv', required: false),
  cxx.find_library('opencv_core', required: false),
  cxx.find_library('opencv_imgproc', required: false),
]

have_bench_peers = true
foreach peer : bench_peers
  have_bench_peers = have_bench_peers and peer.found()
endforeach

if have_bench_peers
  executable(
    'bench',
    '../unit/image/cutout_scenes.cpp',
    'cubeeye_rows.cpp',
    'cutout_row.cpp',
    'daemon_on_bus.cpp',
    'desktop_script.cpp',
    'fake_libusb.cpp',
    'freenect_bridge.cpp',
    'freenect_peer.cpp',
    'kinect_bus.cpp',
    'kinect_packets.cpp',
    'kinect_rows.cpp',
    'kinect_whole_row.cpp',
    'main.cpp',
    'recordings.cpp',
    'trigger_rows.cpp',
    # OpenCV's pkg-config file comes only with all of its modules.
    cpp_args: ['-isystem', '/usr/include/opencv4'],
    dependencies: [daemon, bench_peers, dependency('libusb-1.0', include_type: 'system')],
    link_with: pictures,
    export_dynamic: true,
    build_by_default: false,
  )
endif
