// Parses a formula by precedence climbing, with one token of look-ahead.
#include <fmt/format.h>

#include "base/input_limits.h"
#include "base/text.h"
#include "formula/expr.h"
#include "formula/precedence.h"

namespace hubtarget {
namespace {

struct Token {
  enum class Kind : uint8_t { End, Number, Text, Word, QuotedName, Symbol };
  Kind kind = Kind::End;
  std::string text;
  size_t offset = 0;
};

/// Any character beyond ASCII counts as a letter.
bool starts_word(char c) {
  return is_letter(c) || c == '_' || static_cast<unsigned char>(c) >= 0x80;
}

class Parser {
 public:
  explicit Parser(std::string_view text) : text_(text) { advance(); }

  Expr parse() {
    Expr expr = whole_expression();
    if (token_.kind != Token::Kind::End)
      fail("Expected an operator here. A name with spaces goes in `backticks`.");
    return expr;
  }

 private:
  [[noreturn]] void fail(const std::string& message) const {
    throw FormulaError(token_.offset, message);
  }

  /// Reads the next token into `token_`.
  void advance() {
    at_ = std::min(text_.find_first_not_of(" \t\r\n", at_), text_.size());
    token_ = {Token::Kind::End, "", at_};
    if (at_ == text_.size()) return;
    const char c = text_[at_];
    if (c == '"' || c == '\'' || c == '`') {
      read_quoted(c);
    } else if (is_digit(c) || (c == '.' && is_digit(peek(1)))) {
      read_number();
    } else if (starts_word(c)) {
      read_word();
    } else {
      read_symbol();
    }
  }

  /// Makes a token of the text that has been passed since its start.
  void end_token(Token::Kind kind) {
    token_.kind = kind;
    token_.text = text_.substr(token_.offset, at_ - token_.offset);
  }

  void read_number() {
    while (is_digit(peek()) || peek() == '.') ++at_;
    if (peek() == 'e' || peek() == 'E') {
      ++at_;
      if (peek() == '-' || peek() == '+') ++at_;
    }
    while (is_digit(peek())) ++at_;
    end_token(Token::Kind::Number);
  }

  void read_word() {
    while (starts_word(peek()) || is_digit(peek())) ++at_;
    end_token(Token::Kind::Word);
  }

  void read_symbol() {
    const bool has_two_characters = contains(std::string_view("=!<>"), peek()) && peek(1) == '=';
    at_ += has_two_characters ? 2 : 1;
    end_token(Token::Kind::Symbol);
    if (token_.text == "=") fail("Write == to compare.");
    if (token_.text == "&" || token_.text == "|" || token_.text == "!")
      fail("Write and, or and not as words.");
  }

  char peek(size_t ahead = 0) const {
    return at_ + ahead < text_.size() ? text_[at_ + ahead] : '\0';
  }

  /// A doubled quote stands for one.
  void read_quoted(char mark) {
    token_.kind = mark == '`' ? Token::Kind::QuotedName : Token::Kind::Text;
    ++at_;
    while (true) {
      if (at_ >= text_.size()) fail("This quote is never closed.");
      const char c = text_[at_++];
      if (c == mark) {
        if (peek() != mark) return;
        ++at_;
      }
      token_.text += c;
    }
  }

  bool is_symbol_or_word() const {
    return token_.kind == Token::Kind::Symbol || token_.kind == Token::Kind::Word;
  }

  /// That of the token as an operator between two operands.
  int infix_precedence() const {
    return is_symbol_or_word() ? precedence(token_.text, /*operands=*/2) : Precedence::kNoOperator;
  }

  bool is(std::string_view text) const { return is_symbol_or_word() && token_.text == text; }

  bool accept(std::string_view text) {
    const bool found = is(text);
    if (found) advance();
    return found;
  }

  void expect(std::string_view text) {
    if (!accept(text)) fail(fmt::format("Expected {} here.", text));
  }

  void require_shallow(int depth) const {
    if (depth > limits::kFormulaDepth) {
      fail(fmt::format("The formula nests deeper than the limit of {}. Simplify it.",
                       limits::kFormulaDepth));
    }
  }

  void add_arg(Expr& parent, Expr arg) const {
    parent.depth = std::max(parent.depth, arg.depth + 1);
    require_shallow(parent.depth);
    parent.args.push_back(std::move(arg));
  }

  void add_list(Expr& parent, std::string_view close) {
    if (accept(close)) return;
    add_arg(parent, whole_expression());
    while (accept(",")) add_arg(parent, whole_expression());
    expect(close);
  }

  Expr take_operator() {
    Expr call{.kind = Expr::Kind::Call, .name = token_.text, .offset = token_.offset};
    advance();
    return call;
  }

  Expr whole_expression() { return expression(Precedence::kOr); }

  /// Parses up to the first operator that binds less tightly than `weakest`.
  Expr expression(int weakest) {
    // One level of the tree can take two calls: one for the operand and one for its brackets.
    ++nesting_;
    require_shallow(nesting_ / 2);
    Expr left = operand();
    bool follows_comparison = false;
    while (infix_precedence() >= weakest) {
      const int strength = infix_precedence();
      const bool is_comparison = strength == Precedence::kComparison;
      if (is_comparison && follows_comparison) fail("Comparisons do not chain. Join two with and.");
      follows_comparison = is_comparison;
      Expr call = take_operator();
      add_arg(call, std::move(left));
      if (call.name == "in") {
        expect("[");
        add_list(call, "]");
      } else {
        const bool groups_from_right = strength == Precedence::kPower;
        add_arg(call, expression(groups_from_right ? strength : strength + 1));
      }
      left = std::move(call);
    }
    --nesting_;
    return left;
  }

  Expr operand() {
    if (is("-") || is("not")) {
      Expr call = take_operator();
      add_arg(call, expression(precedence(call.name, /*operands=*/1)));
      return call;
    }
    if (accept("(")) {
      Expr inner = whole_expression();
      expect(")");
      return inner;
    }
    const bool is_literal = token_.kind == Token::Kind::Number ||
                            token_.kind == Token::Kind::Text || is("true") || is("false") ||
                            is("NA");
    if (is_literal) return literal();
    return named();
  }

  /// NA stays null, and takes its type from its place.
  Expr literal() {
    Expr expr{.offset = token_.offset};
    if (token_.kind == Token::Kind::Number) {
      const auto number = parse_number(token_.text);
      if (!number) fail("This is not a number.");
      expr.literal = Value(*number);
    } else if (token_.kind == Token::Kind::Text) {
      expr.literal = Value(token_.text);
      expr.type = Type::Text;
    } else if (is("true") || is("false")) {
      expr.literal = Value(is("true") ? 1 : 0);
      expr.type = Type::Logical;
    }
    advance();
    return expr;
  }

  std::string take_name() {
    const bool word =
        token_.kind == Token::Kind::Word && infix_precedence() == Precedence::kNoOperator;
    if (!word && token_.kind != Token::Kind::QuotedName) fail("Expected a name or a value here.");
    std::string name = token_.text;
    advance();
    return name;
  }

  /// A name, a call of a function, or a look-up.
  Expr named() {
    Expr expr{.kind = Expr::Kind::Name, .offset = token_.offset};
    const bool word = token_.kind == Token::Kind::Word;
    expr.name = take_name();
    if (word && accept("(")) {
      expr.kind = Expr::Kind::Call;
      add_list(expr, ")");
    } else if (is("[") || is(".")) {
      expr.kind = Expr::Kind::Lookup;
      if (accept("[")) add_list(expr, "]");
      expect(".");
      expr.column = take_name();
    }
    return expr;
  }

  std::string_view text_;
  size_t at_ = 0;
  Token token_;
  int nesting_ = 0;
};

}  // namespace

Expr parse_formula(std::string_view text) {
  if (text.size() > limits::kFormulaLength) {
    throw FormulaError(
        0, fmt::format("The formula is longer than the limit of {} bytes. Use a look-up table.",
                       limits::kFormulaLength));
  }
  return Parser(text).parse();
}

}  // namespace hubtarget
