<% String password = "hidden"; %>
