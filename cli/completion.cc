#include "completion.h"

namespace hubtarget::cli {

std::string completion_script(const std::string& shell, const std::vector<CommandFlags>& commands) {
  std::string names;
  std::string cases;
  std::string fish;
  for (const CommandFlags& command : commands) {
    names += " " + command.name;
    cases += "    " + command.name + ") choices='";
    fish += "complete -c hubtarget -f -n __fish_use_subcommand -a " + command.name + "\n";
    for (const std::string& flag : command.flags) {
      cases += " --" + flag;
      fish += "complete -c hubtarget -n '__fish_seen_subcommand_from " + command.name + "' -l " +
              flag + "\n";
    }
    cases += "' ;;\n";
  }
  if (shell == "fish") return fish;
  return std::string(shell == "zsh" ? "autoload -U +X bashcompinit && bashcompinit\n" : "") +
         "_hubtarget() {\n"
         "  local word=\"${COMP_WORDS[COMP_CWORD]}\" choices=''\n"
         "  if [ \"$COMP_CWORD\" -eq 1 ]; then\n"
         "    choices='" +
         names +
         "'\n"
         "  elif [[ $word == -* ]]; then\n"
         "    case \"${COMP_WORDS[1]}\" in\n" +
         cases +
         "    esac\n"
         "  fi\n"
         "  COMPREPLY=($(compgen -W \"$choices\" -- \"$word\"))\n"
         "}\n"
         "complete -o default -F _hubtarget hubtarget\n";
}

}  // namespace hubtarget::cli
