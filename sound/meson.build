# The named PCMs, and what loads their card and shows them on the desktop.

data_dir = get_option('prefix') / get_option('datadir')
profile_dir = data_dir / 'plugbridge' / 'sound'

alsa_dir = data_dir / 'alsa' / 'alsa.conf.d'
custom_target(
  output: '60-plugbridge.conf',
  command: [generate, '@OUTPUT@'],
  depend_files: files('alsa.conf.in', 'pcm.conf.in'),
  install: true,
  install_dir: alsa_dir,
)
install_symlink('60-plugbridge.conf', pointing_to: alsa_dir / '60-plugbridge.conf', install_dir: '/etc/alsa/conf.d')

# A folder, with a profile for each PCM.
custom_target(
  output: 'sound',
  command: [generate, '@OUTPUT@'],
  depend_files: files('profile.conf.in'),
  install: true,
  install_dir: data_dir / 'plugbridge',
)

custom_target(
  output: 'plugbridge.conf',
  command: [generate, '@OUTPUT@'],
  depend_files: files('wireplumber.conf.in', 'wireplumber-rule.conf.in'),
  install: true,
  install_dir: data_dir / 'wireplumber/wireplumber.conf.d',
)
# WirePlumber 0.5 warns of Lua in the folder where 0.4 looks, so debian/rules or the user links to this file.
custom_target(
  output: 'plugbridge.lua',
  command: [generate, '@OUTPUT@'],
  depend_files: files('wireplumber.lua.in', 'wireplumber-rule.lua.in'),
  install: true,
  install_dir: profile_dir,
)

configure_file(
  input: 'cards.rules.in',
  output: '79-plugbridge-sound.rules',
  configuration: {'profile_dir': profile_dir},
  install_dir: 'lib/udev/rules.d',
)

custom_target(
  output: 'load-snd-aloop',
  command: [generate, '@OUTPUT@'],
  depend_files: files('load-snd-aloop'),
  install: true,
  install_dir: helper_dir,
  install_mode: 'rwxr-xr-x',
)
configure_file(
  input: 'modprobe.conf.in',
  output: 'plugbridge-sound.conf',
  configuration: {'helper_dir': helper_dir},
  install_dir: 'lib/modprobe.d',
)
