<% request.logout(); session.invalidate(); %>
Goodbye
