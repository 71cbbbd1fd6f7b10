#include "decoders/cubeeye/commands.hpp"

namespace pb::cubeeye {

ByteVector Command::bytes() const {
    ByteVector request;
    ByteWriter{request}.be32(code_).le32(on_ ? 1 : 0);
    request.resize(control_.length);
    return request;
}

} // namespace pb::cubeeye
