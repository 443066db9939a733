"""The quick fix, in a real Neovim."""

import json

from tests.fix.test_command import FIXED, A, B
from tests.lsp.test_neovim import neovim
from tests.support import needs, write

CHOOSING = """
local function marks() return vim.diagnostic.get(0) end
vim.api.nvim_buf_set_lines(0, 0, 0, true, { "from b import Item" })
vim.wait(60000, function() return #marks() == 1 end)
local titles = {}
vim.ui.select = function(items, options, choose)
  for _, item in ipairs(items) do table.insert(titles, (options.format_item(item))) end
  choose(items[1])
end
vim.api.nvim_win_set_cursor(0, { 1, 0 })
vim.lsp.buf.code_action()
vim.wait(60000, function() return #marks() == 0 end)
vim.cmd("silent write")
io.stdout:write(vim.fn.json_encode({ titles, #marks() }))
vim.cmd("quitall!")
"""


@needs("nvim")
def test_the_quick_fix_edits_the_unsaved_text_and_clears_the_mark(tmp_path):
    write(tmp_path, {"a.py": A.partition("\n")[2], "b.py": B})
    result = neovim(tmp_path, "a.py", CHOOSING, timeout=150)
    title = "a.py uses Item only in go(). Move line 1 into that function."
    assert json.loads(result.stdout) == [[title], 0], result.stderr
    assert (tmp_path / "a.py").read_text("utf-8") == FIXED
