custom_target(
  output: '71-plugbridge.rules',
  command: executable('generate-rules', 'generate_rules.cpp', dependencies: daemon),
  capture: true,
  install: true,
  install_dir: 'lib/udev/rules.d',
)

helper_dir = get_option('prefix') / get_option('libexecdir') / 'plugbridge'
install_data('load-v4l2loopback', install_dir: helper_dir, install_mode: 'rwxr-xr-x')
configure_file(
  input: 'modprobe.conf.in',
  output: 'plugbridge.conf',
  configuration: {'helper_dir': helper_dir},
  install_dir: 'lib/modprobe.d',
)
